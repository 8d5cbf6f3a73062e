// Runs each target on its kept inputs: the seeds, and what fuzzing has found.
#include <doctest/doctest.h>

#include "stdlib/data/input.hpp"
#include "stdlib/data/paths.hpp"
#include "targets.hpp"

TEST_CASE("the kept inputs break no promise") {
  using namespace prox;
  const std::pair<std::string, void (*)(std::string_view)> targets[] = {
      {"csv", fuzz::csv},       {"npy", fuzz::npy},       {"npz", fuzz::npz},
      {"xlsx", fuzz::xlsx},     {"image", fuzz::image},   {"matrix_market", fuzz::matrix_market},
      {"libsvm", fuzz::libsvm}, {"parser", fuzz::parser}, {"checker", fuzz::checker}};
  for (const auto& target : targets) {
    for (const std::string& path :
         matching_files(PROX_SOURCE_DIR "/tests/fuzz/inputs/" + target.first + "/*")) {
      INFO(path);
      CHECK_NOTHROW(target.second(data::open_input(path).bytes));
    }
  }
}
