// The logarithmic barriers of the exponential and the power cone.
#pragma once

#include <array>

#include "solver/methods/interior_point/cone_program.hpp"

namespace prox::conic {

struct Triple {
  std::array<double, 3> entries{};

  double& operator[](Index i) { return entries[i]; }
  double operator[](Index i) const { return entries[i]; }
};

inline Triple operator+(Triple a, Triple b) { return {{a[0] + b[0], a[1] + b[1], a[2] + b[2]}}; }
inline Triple operator*(double factor, Triple a) { return {{factor * a[0], factor * a[1], factor * a[2]}}; }
inline Triple operator-(Triple a, Triple b) { return a + -1 * b; }
inline double dot(Triple a, Triple b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

// A positive definite matrix as the sum of the outer products of these.
using Outer = std::array<Triple, 5>;

// With a concave g, the cone of (p, q, r) is r <= g(p, q) = p log(q / p), or |r| <= g = p^α q^(1 - α). Its
// barrier f is -Σ log(g ∓ r) less multiples of log p and log q, and has degree 3.
class Barrier {
 public:
  explicit Barrier(const ConeBlock& cone);

  Triple centre() const;
  bool contains(Triple s) const;
  bool dual_contains(Triple z) const;
  // -∇f(s), which lies in the dual cone, and the inverse of that map.
  Triple shadow(Triple s) const;
  Triple dual_shadow(Triple z) const;
  Outer hessian(Triple s) const;
  Triple third_derivative(Triple s, Triple u, Triple v) const;

 private:
  struct Surface;
  Surface surface(Triple s) const;
  double dual_margin(Triple z) const;
  int sides() const { return power_ ? 2 : 1; }

  bool power_;
  double alpha_;
  double weight_p_, weight_q_;  // of log p and log q
};

}  // namespace prox::conic
