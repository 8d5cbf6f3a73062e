// libFuzzer's way into one target.
#include <cstdint>

#include "targets.hpp"

#ifndef PROX_FUZZ_TARGET
#define PROX_FUZZ_TARGET csv
#endif

namespace prox {

// These stand in for the solver's, so that even a small table is read in parts. They run one after another,
// since the fuzzers are built without OpenMP.
int threads_for(double work) { return 1 + static_cast<int>(work) % 3; }
int threads_at_hand() { return 1; }

}  // namespace prox

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  prox::fuzz::PROX_FUZZ_TARGET({reinterpret_cast<const char*>(data), size});
  return 0;
}
