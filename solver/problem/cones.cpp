#include "solver/problem/cones.hpp"

#include <cmath>

#include "solver/problem/function.hpp"

namespace prox {

Linear& Linear::operator+=(const Linear& other) {
  terms.insert(terms.end(), other.terms.begin(), other.terms.end());
  constant += other.constant;
  return *this;
}

Linear& Linear::operator-=(const Linear& other) { return *this += -other; }

Linear& Linear::operator*=(double factor) {
  for (auto& term : terms) term.second *= factor;
  constant *= factor;
  return *this;
}

Linear operator+(Linear a, const Linear& b) { return std::move(a += b); }
Linear operator-(Linear a, const Linear& b) { return std::move(a -= b); }
Linear operator-(Linear a) { return std::move(a *= -1); }
Linear operator*(double factor, Linear a) { return std::move(a *= factor); }

Linear Cones::smooth(const Separable& function, Index i, const Linear& z) {
  return quadratic_model(function, i, z, 0);
}

Linear Cones::quadratic_model(const Separable& function, Index i, const Linear& z, double at) {
  const Linear square = unknown();
  const Linear root = std::sqrt(function.curvature_at(i, at) / 2) * (z - at);
  rotated(square, 1, {&root, 1});
  return square + function.slope_at(i, at) * (z - at) + function.value_at(i, at);
}

}  // namespace prox
