#include "solver/linalg/threads.hpp"

#include <omp.h>
#include <sched.h>

namespace prox {
namespace {

// In a virtual machine Linux often wakes a worker on its caller's core, where each spins away its time slice
// waiting for the other: 5 to 100 ms a solve. So within a scope the workers are kept off that core.
// OpenMP gives each calling thread a pool of its own, and so each has one of these.
struct Pool {
  int scopes = 0;
  int avoided_core = -1;
  bool started = false;
};
thread_local Pool this_pool;

// Lets the workers run wherever their caller may, but for one core.
void keep_workers_off(int core) {
  this_pool.avoided_core = core;
  cpu_set_t cores;
  if (omp_get_proc_bind() != omp_proc_bind_false || sched_getaffinity(0, sizeof cores, &cores) != 0) return;
  int team = omp_get_max_threads();
  if (team > CPU_COUNT(&cores)) return;
  // A team that outnumbers the cores waits without spinning, so its new threads get to run at once.
  if (!this_pool.started && team == CPU_COUNT(&cores)) ++team;
  this_pool.started = true;
  if (core >= 0) CPU_CLR(core, &cores);
#pragma omp parallel num_threads(team)
  if (omp_get_thread_num() > 0) sched_setaffinity(0, sizeof cores, &cores);
}

}  // namespace

// OpenBLAS's OpenMP build asks OpenMP for the count at each call, so this sets both.
ThreadScope::ThreadScope(int threads) : before_(omp_get_max_threads()) {
  if (threads > 0) omp_set_num_threads(threads);
  ++this_pool.scopes;
}

ThreadScope::~ThreadScope() {
  if (--this_pool.scopes == 0 && this_pool.avoided_core >= 0) keep_workers_off(-1);
  omp_set_num_threads(before_);
}

int threads_for(double work) {
  // Some tens of microseconds: less than that does not repay waking a thread.
  constexpr double work_of_a_thread = 50'000;
  if (work < 2 * work_of_a_thread || omp_in_parallel()) return 1;
  const auto threads = static_cast<int>(std::min<double>(omp_get_max_threads(), work / work_of_a_thread));
  if (threads > 1) place_workers();
  return threads;
}

void place_workers() {
  if (this_pool.scopes == 0 || omp_get_max_threads() == 1 || omp_in_parallel()) return;
  if (const int core = sched_getcpu(); core != this_pool.avoided_core) keep_workers_off(core);
}

}  // namespace prox
