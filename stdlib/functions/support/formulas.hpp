// Scalar formulas that several functions share, each arranged so that nothing cancels.
#pragma once

#include <cmath>

#include "solver/linalg/basics.hpp"

namespace prox {

// The u >= 0 with u² - v u = q, for q >= 0.
inline double positive_root(double v, double q) {
  const double radical = std::sqrt(v * v + 4 * q);
  return v >= 0 ? (v + radical) / 2 : 2 * q / (radical - v);
}

// Wright's omega: the w > 0 with w + log w = x.
double wright_omega(double x);
// The u >= 0 with u + factor * u^exponent = v, for v >= 0 and a positive factor and exponent.
double power_root(double v, double factor, double exponent);
// The prox of exp.
double exp_prox(double v, double step);

inline double x_log_x(double x) { return x > 0 ? x * std::log(x) : 0; }
inline double sigmoid_of(double z) { return 1 / (1 + std::exp(-z)); }
inline double sign_of(double z) { return (z > 0) - (z < 0); }
// x log(x / y), or with `balanced` x log(x / y) - x + y; closed at 0 and infinite outside the domain.
double divergence(double x, double y, bool balanced);

// With no overflow or underflow in the squares.
double euclidean_length(ConstSpan z);

}  // namespace prox
