#include "solver/linalg/threads.hpp"

#include <omp.h>
#include <pthread.h>
#include <sched.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <utility>

namespace prox {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// In a virtual machine Linux often wakes a worker on its caller's core, where each spins away its time slice
// waiting for the other: 5 to 100 ms a solve. So within a scope the workers are kept off that core.
// OpenMP gives each calling thread a pool of its own, and so each has one of these.
struct Pool {
  int scopes = 0;
  int avoided_core = -1;
  bool started = false;
  int wanted = 0;  // OpenMP's own count is less until `crowded_until`
  bool fixed = false;
  bool alone = false;
  Clock::time_point crowded_until, next_census;
  Clock::duration rest{};  // how long it was last less
};
thread_local Pool this_pool;

// OpenMP's workers do not survive a fork, and a child would wait for them for ever. So the thread that forks
// dismisses its own first, and each process starts new ones when it needs them.
void dismiss_workers() {
  if (omp_pause_resource_all(omp_pause_soft) != 0) return;
  this_pool.started = false;
  this_pool.avoided_core = -1;
}

[[gnu::constructor]] void prepare_for_forks() { pthread_atfork(dismiss_workers, nullptr, nullptr); }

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

// How long this thread has been ready to run but without a core. Zero where Linux does not say.
std::chrono::nanoseconds time_in_queue() {
  long long waited = 0;
  if (std::FILE* file = std::fopen("/proc/thread-self/schedstat", "re")) {
    char text[64] = {}, *rest = text;
    if (std::fgets(text, sizeof text, file) && std::strtoll(text, &rest, 10) >= 0)
      waited = std::strtoll(rest, nullptr, 10);
    std::fclose(file);
  }
  return std::chrono::nanoseconds(waited);
}

// Whether this thread has lately waited for a core a fifth of the time, and a time slice more.
bool is_crowded() {
  thread_local Clock::time_point last_seen;
  thread_local Clock::duration last_waited{}, excess{};
  const Clock::time_point now = Clock::now();
  const Clock::duration waited = time_in_queue();
  excess += waited - std::exchange(last_waited, waited) - (now - std::exchange(last_seen, now)) / 5;
  const bool crowded = excess > 2ms;
  if (crowded || excess < 0ms) excess = 0ms;
  return crowded;
}

// A worker that shares its core with another program holds up every loop by a time slice, which makes two
// threads three times slower than one. So the team is halved, and for longer each time that this recurs.
void make_way_for_others() {
  const Clock::time_point now = Clock::now();
  const int team = omp_get_max_threads();
  if (this_pool.fixed || team == 1 || now < this_pool.next_census) return;
  bool crowded = false;
#pragma omp parallel reduction(|| : crowded)
  crowded = is_crowded();
  this_pool.next_census = Clock::now() + 2ms;
  if (!crowded) return;
  omp_set_num_threads((team + 1) / 2);
  const bool recurs = now < this_pool.crowded_until + 100ms;
  this_pool.rest = recurs ? std::min<Clock::duration>(2 * this_pool.rest, 1s) : 60ms;
  this_pool.crowded_until = now + this_pool.rest;
}

}  // namespace

// OpenBLAS's OpenMP build asks OpenMP for the count at each call, so this sets both.
ThreadScope::ThreadScope(int threads)
    : before_(omp_get_max_threads()), wanted_before_(this_pool.wanted), fixed_before_(this_pool.fixed) {
  if (this_pool.scopes++ == 0) this_pool.wanted = before_;
  if (threads <= 0 || this_pool.alone) return;
  omp_set_num_threads(threads);
  this_pool.wanted = threads;
  this_pool.fixed = true;
}

ThreadScope::~ThreadScope() {
  if (--this_pool.scopes == 0 && this_pool.avoided_core >= 0) {
    omp_set_num_threads(this_pool.wanted);
    keep_workers_off(-1);
  }
  omp_set_num_threads(before_);
  this_pool.wanted = wanted_before_;
  this_pool.fixed = fixed_before_;
}

void keep_to_one_thread() {
  omp_set_num_threads(1);
  this_pool.wanted = 1;
  this_pool.alone = true;
}

int threads_for(double work) {
  // Some tens of microseconds: less than that does not repay waking a thread.
  constexpr double work_of_a_thread = 50'000;
  if (work < 2 * work_of_a_thread || omp_in_parallel()) return 1;
  const int most = this_pool.scopes > 0 ? this_pool.wanted : omp_get_max_threads();
  return static_cast<int>(std::min<double>(most, work / work_of_a_thread));
}

int threads_at_hand() {
  if (this_pool.scopes == 0 || omp_in_parallel()) return omp_get_max_threads();
  if (omp_get_max_threads() < this_pool.wanted && Clock::now() > this_pool.crowded_until)
    omp_set_num_threads(this_pool.wanted);
  if (omp_get_max_threads() == 1) return 1;
  if (const int core = sched_getcpu(); core != this_pool.avoided_core) keep_workers_off(core);
  make_way_for_others();
  return omp_get_max_threads();
}

void ready_blas(double work) {
  constexpr double threaded_product = 262144;  // OpenBLAS's threshold
  if (work > threaded_product) threads_at_hand();
}

}  // namespace prox
