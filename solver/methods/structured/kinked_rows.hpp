#pragma once

#include "solver/problem/cache.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/problem.hpp"

namespace prox::structured {

// One kinked loss of rows, and a square on every variable but perhaps an intercept.
struct KinkedRows {
  Index loss = 0;
  Summand data;     // the loss's map on the variables with squares, which lie in one run
  Index first = 0;  // of that run
  std::optional<Index> intercept;
};

std::optional<KinkedRows> find_kinked_rows(const Problem& problem);

// The operator as a matrix by row. A copy is kept along a sweep.
Matrix rows_of(const Operator& core, Cache& cache);

}  // namespace prox::structured
