// One pool of threads, OpenMP's, which the BLAS shares.
#pragma once

#include "solver/linalg/basics.hpp"

namespace prox {

// Sets the number of threads for the work that this thread starts, until the end of the scope.
// A number that is given is kept to. Otherwise fewer run while other programs hold the cores.
class ThreadScope {
 public:
  explicit ThreadScope(int threads);  // 0 leaves it as it is
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;
  ~ThreadScope();

 private:
  int before_;
  int wanted_before_;
  bool fixed_before_;
};

// From now on, the work that this thread starts runs on it alone, whatever a scope asks for.
void keep_to_one_thread();

// How many threads are worth waking for about `work` multiplications. 1 inside a parallel region.
int threads_for(double work);

// How many threads should run now, which it makes ready.
int threads_at_hand();

// To be called before the BLAS makes about `work` multiplications on the pool's threads.
void ready_blas(double work);

// Calls body(part) for each part in [0, parts), at once or in turn. The body must not throw.
template <class Body>
void parallel_parts(int parts, const Body& body) {
  if (parts == 1) return body(0);
  const int team = std::clamp(parts, 1, threads_at_hand());
#pragma omp parallel for num_threads(team) schedule(static, 1)
  for (int part = 0; part < parts; ++part) body(part);
}

// Calls body(begin, end) on ranges that divide [0, count), where all of them together take `work`.
template <class Body>
void parallel_for(Index count, double work, const Body& body) {
  const int parts = static_cast<int>(std::clamp<Index>(count, 1, threads_for(work)));
  parallel_parts(parts, [&](int part) { body(count * part / parts, count * (part + 1) / parts); });
}

// The same, and adds up what the calls return, in an order that only the number of threads decides.
template <class Body>
double parallel_sum(Index count, double work, const Body& body) {
  constexpr int most_parts = 64;
  double sums[most_parts];
  const int parts = static_cast<int>(std::clamp<Index>(count, 1, std::min(most_parts, threads_for(work))));
  parallel_parts(parts,
                 [&](int part) { sums[part] = body(count * part / parts, count * (part + 1) / parts); });
  double total = 0;
  for (int part = 0; part < parts; ++part) total += sums[part];
  return total;
}

}  // namespace prox
