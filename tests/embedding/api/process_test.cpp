// What the library does to its host's process: forks, threads, and files that change.
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <functional>

#include "support.hpp"

using namespace prox;
using namespace prox::testing;

namespace {

// A child that hangs is ended by its alarm.
bool holds_in_a_child(const std::function<bool()>& claim) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(120);
    _exit(claim() ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status == 0;
}

std::ptrdiff_t threads_running() {
  return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

void save_npy(const std::string& path, const Numbers& numbers) {
  std::string header =
      "{'descr': '<f8', 'fortran_order': False, 'shape': (" + std::to_string(numbers.size()) + ",), }";
  header.resize(118, ' ');
  std::ofstream file(path, std::ios::binary);
  file << std::string("\x93NUMPY\1\0\x76\0", 10) << header;
  file.write(reinterpret_cast<const char*>(numbers.data()),
             std::ssize(numbers) * std::streamsize{sizeof(double)});
}

}  // namespace

TEST_CASE("a forked child solves, and so does its parent afterwards") {
  const auto solves = [] {
    Model model("var x[300]\nminimize sum_squares(randn(1000, 300) * x - 1)");
    return model.solve({.threads = 2}).status == SolveStatus::optimal;
  };
  REQUIRE(solves());
  CHECK(holds_in_a_child(solves));
  CHECK(solves());
}

TEST_CASE("one thread is kept to while large arrays are searched for changes") {
  const Numbers a(2'000'000, 0.5);
  const auto stays_alone = [&](const std::string& option, const SolveOptions& options) {
    return holds_in_a_child([&] {
      Model model("data A\nvar x\nminimize (x - sum(A))^2 + 1\n" + option);
      model.bind("A", ArrayView::dense(a, 2000, 1000));
      return reaches(model.solve(options), 1) && threads_running() == 1;
    });
  };
  CHECK(stays_alone("", {.threads = 1}));
  CHECK(stays_alone("option threads = 1", {}));
}

TEST_CASE("a file that is saved again is read again, whether it is copied or mapped") {
  const std::string path =
      std::filesystem::temp_directory_path() / ("prox-test-" + std::to_string(getpid()) + ".npy");
  const auto follows_the_file = [&] {
    Model model("data a\nvar x\nminimize x^2 + sum(a)");
    save_npy(path, Numbers(5000, 1.0));
    model.bind_file("a", path);
    const bool first = reaches(model.solve(), 5000);
    save_npy(path, {3, 4});
    return first && reaches(model.solve(), 7);
  };
  CHECK(follows_the_file());
  CHECK(holds_in_a_child([&] {
    map_files();
    return follows_the_file();
  }));
  std::filesystem::remove(path);
}

TEST_CASE("booleans select as a mask, and the same numbers by position") {
  Model model("data keep\nvar x\nminimize x^2 + sum([10, 20, 30][keep])");
  const Numbers ones(3, 1.0);
  model.bind("keep", ArrayView::dense(ones, 3, 1), {true});
  CHECK(reaches(model.solve(), 60));
  model.bind("keep", ArrayView::dense(ones, 3, 1));
  CHECK(reaches(model.solve(), 30));
}
