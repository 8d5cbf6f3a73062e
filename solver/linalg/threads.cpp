#include "solver/linalg/threads.hpp"

#include <omp.h>

namespace prox {

// OpenBLAS's OpenMP build asks OpenMP for the count at each call, so this sets both.
ThreadScope::ThreadScope(int threads) : before_(omp_get_max_threads()) {
  if (threads > 0) omp_set_num_threads(threads);
}

ThreadScope::~ThreadScope() { omp_set_num_threads(before_); }

int threads_for(double work) {
  // Some tens of microseconds: less than that does not repay waking a thread.
  constexpr double work_of_a_thread = 50'000;
  if (work < 2 * work_of_a_thread || omp_in_parallel()) return 1;
  return static_cast<int>(std::min<double>(omp_get_max_threads(), work / work_of_a_thread));
}

}  // namespace prox
