// libFuzzer's way into the checker. A short model can ask for gigabytes or for millions of steps, so
// memory is rationed: such a model then tests what happens when memory runs out.
#include <cstdint>
#include <cstdlib>
#include <new>

#include "targets.hpp"

namespace {

constexpr std::ptrdiff_t ration = 8 << 20;  // bytes for one input, however soon they are freed
thread_local bool rationing = false;
thread_local std::ptrdiff_t left = 0;

}  // namespace

void* operator new(std::size_t size) {
  if (rationing && (size > ration / 32 || (left -= static_cast<std::ptrdiff_t>(size)) < 0))
    throw std::bad_alloc();
  if (void* memory = std::malloc(size)) return memory;
  throw std::bad_alloc();
}

void* operator new(std::size_t size, const std::nothrow_t&) noexcept { return std::malloc(size); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

// Eigen takes its memory from malloc, and throws if it gets none.
extern "C" const char* __asan_default_options() {
  return "allocator_may_return_null=1:max_allocation_size_mb=64";
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  left = ration;
  rationing = true;
  try {
    prox::fuzz::checker({reinterpret_cast<const char*>(data), size});
  } catch (const std::bad_alloc&) {
    left = 0;
  }
  rationing = false;
  return 0;
}
