// Small questions about coefficients that the operators share.
#pragma once

#include <cmath>
#include <optional>

#include "solver/linalg/kernels.hpp"
#include "solver/problem/operator.hpp"

namespace prox {

// Of coefficients that are not uniform.
inline ConstSpan stored_entries(const Coefficients& c, Index size) {
  return {c.data(), static_cast<std::size_t>(size)};
}

inline double largest_magnitude(const Coefficients& c, Index size) {
  return c.is_uniform() ? std::abs(c[0]) : kernels::max_abs(stored_entries(c, size));
}

// The square that all entries have, unless they differ or it is zero.
inline std::optional<double> common_square(const Coefficients& c, Index size) {
  for (Index i = 1; i < size && !c.is_uniform(); ++i) {
    if (std::abs(c[i]) != std::abs(c[0])) return std::nullopt;
  }
  return c[0] == 0 ? std::nullopt : std::optional(c[0] * c[0]);
}

inline bool same_entries(const Coefficients& a, const Coefficients& b, Index size) {
  if (a.data() == b.data()) return !a.is_uniform() || a[0] == b[0];
  for (Index i = 0; i < size; ++i) {
    if (a[i] != b[i]) return false;
  }
  return true;
}

// Shares the storage of one where the other is all ones.
inline Coefficients times(const Coefficients& a, const Coefficients& b, Index size) {
  if (a.is(1)) return b;
  if (b.is(1)) return a;
  return combine(size, [](double p, double q) { return p * q; }, a, b);
}

// The tight frame of an operator of one row, which is that row's squared length.
inline std::optional<double> frame_of_single_row(const Operator& a) {
  if (a.rows() != 1) return std::nullopt;
  const double square = kernels::dot(a.matrix().values(), a.matrix().values());
  return square > 0 ? std::optional(square) : std::nullopt;
}

}  // namespace prox
