// Random problems whose solutions are known by construction, and traced runs of a method on them.
#pragma once

#include <functional>

#include "solver/plan/solve.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::testing {

// Entries in [-1, 1), the same on every platform.
DenseMatrix noise(Index rows, Index cols, unsigned seed);
OperatorPtr operator_of(const DenseMatrix& a, Order order = Order::by_column);
Coefficients coefficients_of(const Vector& v);
Term term_of(const Piecewise::Parts& parts, const OperatorPtr& map, const Coefficients& offset = 0.0);
Piecewise::Parts half_square();
Piecewise::Parts absolute(double weight);

enum class Loss { square, logistic, wave };  // z²/2, log(1 + eᶻ), and z²/20 + cos z, which is not convex

// Σ loss(A x + b) + c'x + weight |x|₁, where c makes `solution` stationary.
struct Planted {
  Planted(Shape shape, Loss loss, double weight, unsigned seed, Order order = Order::by_column);

  // These three are written from the formulas, and share nothing with the solver.
  double objective(const Vector& x) const;
  Vector gradient(const Vector& x) const;
  Vector forward_backward(const Vector& x, double step) const;

  double gap(const Vector& x) const { return objective(x) - objective(solution); }
  double squared_radius() const { return (problem.start - solution).squaredNorm(); }

  Loss loss;
  double weight;
  DenseMatrix a;
  Vector b, c, solution;
  double lipschitz = 0;
  double strong_convexity = 0;
  Problem problem;
};

struct Traced {
  std::vector<Vector> points;
  std::vector<Progress> rows;
  Solution solution;
};

// With a tolerance that only rounding reaches.
Options textbook_options(const std::string& method, Index steps, const TextbookOptions& settings = {});
TextbookOptions fixed_step(double step);
Traced run_traced(const Problem& problem, Options options);

}  // namespace prox::testing
