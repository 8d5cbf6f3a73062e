#pragma once

#include "solver/linalg/matrix.hpp"

namespace prox {

// Four sums hide the latency of the addition.
template <class Value>
double gathered_dot(const Value* values, const SparseIndex* rows, Index length, const double* y) {
  double a = 0, b = 0, c = 0, d = 0;
  Index k = 0;
  for (; k + 4 <= length; k += 4) {
    a += values[k] * y[rows[k]];
    b += values[k + 1] * y[rows[k + 1]];
    c += values[k + 2] * y[rows[k + 2]];
    d += values[k + 3] * y[rows[k + 3]];
  }
  for (; k < length; ++k) a += values[k] * y[rows[k]];
  return (a + b) + (c + d);
}

template <class Value>
void scattered_add(double factor, const Value* values, const SparseIndex* rows, Index length, double* u) {
#pragma GCC unroll 4
  for (Index k = 0; k < length; ++k) u[rows[k]] += factor * values[k];
}

}  // namespace prox
