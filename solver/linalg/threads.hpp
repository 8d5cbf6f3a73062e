// One pool of threads, OpenMP's, which the BLAS shares.
#pragma once

#include "solver/linalg/basics.hpp"

namespace prox {

// Sets the number of threads for the work that this thread starts, until the end of the scope.
class ThreadScope {
 public:
  explicit ThreadScope(int threads);  // 0 leaves it as it is
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;
  ~ThreadScope();

 private:
  int before_;
};

// How many threads are worth waking for about `work` multiplications. 1 inside a parallel region.
int threads_for(double work);

// Keeps the workers off the core of the caller until the scope ends. threads_for sees to that itself.
void place_workers();

// Calls body(part) for each part in [0, parts), all at once. The body must not throw.
template <class Body>
void parallel_parts(int parts, const Body& body) {
  if (parts == 1) return body(0);
#pragma omp parallel for num_threads(parts) schedule(static, 1)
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
