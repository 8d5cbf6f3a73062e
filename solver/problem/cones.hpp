// How a function says what it is in cones, for the interior-point method.
#pragma once

#include <utility>
#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox {

// An affine expression in the unknowns of a Cones. An unknown may occur more than once.
struct Linear {
  std::vector<std::pair<Index, double>> terms;
  double constant = 0;

  Linear(double value = 0) : constant(value) {}
  Linear& operator+=(const Linear& other);
  Linear& operator-=(const Linear& other);
  Linear& operator*=(double factor);
};

Linear operator+(Linear a, const Linear& b);
Linear operator-(Linear a, const Linear& b);
Linear operator-(Linear a);
Linear operator*(double factor, Linear a);

using Linears = std::span<const Linear>;

class Separable;

class Cones {
 public:
  virtual ~Cones() = default;
  virtual Linear unknown() = 0;
  virtual void zero(const Linear& a) = 0;
  virtual void nonnegative(const Linear& a) = 0;
  virtual void second_order(const Linear& t, Linears z) = 0;                        // |z| <= t
  virtual void exponential(const Linear& x, const Linear& y, const Linear& z) = 0;  // y exp(x / y) <= z
  // |z| <= x^alpha y^(1 - alpha), with 0 < alpha < 1
  virtual void power(const Linear& x, const Linear& y, const Linear& z, double alpha) = 0;
  // The symmetric part of the n x n matrix, given column by column, is positive semidefinite.
  virtual void semidefinite(Index n, Linears entries) = 0;
  // |z|² <= a b, with a, b >= 0
  virtual void rotated(const Linear& a, const Linear& b, Linears z) = 0;
  // Stands for entry i of a smooth convex function that no cone describes. By default its quadratic model at
  // 0.
  virtual Linear smooth(const Separable& function, Index i, const Linear& z);

 protected:
  Linear quadratic_model(const Separable& function, Index i, const Linear& z, double at);
};

}  // namespace prox
