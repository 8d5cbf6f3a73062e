// ADMM's linear step: solving (diag(shift) + Σ Aₜ' diag(weightsₜ) Aₜ) x = right side.
#pragma once

#include "solver/problem/problem.hpp"

namespace prox {

class LinearSolver {
 public:
  virtual ~LinearSolver() = default;
  // With weights for each term of the problem.
  virtual void factor(const std::vector<Coefficients>& weights, const Vector& shift) = 0;
  // x holds a guess. An iterative step cuts the guess's residual by a fixed factor.
  virtual void solve(const Vector& right_side, Vector& x) = 0;
};

struct LinearStepChoice {
  enum class Kind { diagonal, factorised, spectral, iterative };
  Kind kind = Kind::iterative;
  std::string name;
  double setup_cost = 0;
  double solve_cost = 0;
  double memory = 0;
};

// From the operators' structure alone.
LinearStepChoice choose_linear_step(const Problem& problem);
std::unique_ptr<LinearSolver> make_linear_step(const Problem& problem, LinearStepChoice::Kind kind);

}  // namespace prox
