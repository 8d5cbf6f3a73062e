#pragma once

#include "solver/methods/gradient/stepper.hpp"
#include "solver/problem/composite.hpp"

namespace prox {

// The prox of a sum that has no formula, by an inner solve. The error of call k is held under a multiple of
// 1/k³, which keeps the rates of the plain and the accelerated method (Schmidt, Le Roux and Bach, 2011).
class InexactProx {
 public:
  // Of the smooth terms, the regulariser and the awkward terms together.
  InexactProx(SmoothTerms smooth, const Problem& problem, const Regulariser& regulariser,
              const std::vector<Index>& awkward, const Vector& start, Monitor& monitor);

  void operator()(ConstSpan v, double step, Span out);
  void fill_duals(std::vector<Vector>& duals) const { minimiser_->fill_duals(duals); }

 private:
  class Proximity;

  std::shared_ptr<Proximity> proximity_;
  std::unique_ptr<Stepper> minimiser_;
  Monitor& monitor_;
  Vector last_;
  double first_move_ = infinity;
  double calls_ = 0;
};

}  // namespace prox
