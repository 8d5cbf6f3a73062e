#include "solver/linalg/threads.hpp"

#include <doctest/doctest.h>
#include <omp.h>

#include <filesystem>
#include <thread>

using namespace prox;
using namespace std::chrono_literals;

namespace {

using Clock = std::chrono::steady_clock;

void spin(Clock::duration time) {
  for (const Clock::time_point end = Clock::now() + time; Clock::now() < end;) {
  }
}

// The fewest threads that run while others hold every core, watched until one is missing or time is up.
int team_in_a_crowd(Clock::duration patience) {
  std::vector<std::jthread> others;
  for (unsigned k = 0; k < 2 * std::thread::hardware_concurrency(); ++k) {
    others.emplace_back([](const std::stop_token& token) {
      while (!token.stop_requested()) spin(1ms);
    });
  }
  int team = 4;
  for (const Clock::time_point end = Clock::now() + patience; team == 4 && Clock::now() < end;) {
    parallel_parts(4, [](int) { spin(10ms); });
    team = threads_at_hand();
  }
  return team;
}

}  // namespace

TEST_CASE("parallel loops cover their range once, and small work stays on one thread") {
  const ThreadScope scope(3);
  CHECK(threads_for(100) == 1);
  CHECK(threads_for(1e9) == 3);
  std::vector<int> visits(1000);
  parallel_for(1000, 1e9, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) ++visits[i];
  });
  CHECK(std::ranges::count(visits, 1) == 1000);
  CHECK(parallel_sum(1000, 1e9, [](Index begin, Index end) { return static_cast<double>(end - begin); }) ==
        1000);
}

TEST_CASE("fewer threads run in a crowd, and the work is still divided alike" *
          doctest::skip(!std::filesystem::exists("/proc/thread-self/schedstat"))) {
  const int before = omp_get_max_threads();
  omp_set_num_threads(4);
  {
    const ThreadScope scope(0);
    CHECK(team_in_a_crowd(30s) < 4);
    CHECK(parallel_sum(1000, 1e9, [](Index, Index) { return 1.0; }) == 4);
    int team = 0;
    for (int turn = 0; turn < 100 && team < 4; ++turn) {
      std::this_thread::sleep_for(100ms);
      team = threads_at_hand();
    }
    CHECK(team == 4);
    CHECK(team_in_a_crowd(30s) < 4);
  }
  CHECK(omp_get_max_threads() == 4);
  omp_set_num_threads(before);
}

TEST_CASE("a number of threads that was given is kept to") {
  const ThreadScope given(4), inner(0);
  CHECK(team_in_a_crowd(300ms) == 4);
}
