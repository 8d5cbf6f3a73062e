// Completes a method's duals, and measures how far they and the point are from the optimality conditions.
#pragma once

#include "solver/certificate/absorbers.hpp"
#include "solver/problem/composite.hpp"

namespace prox {

// `left` is always the imbalance of the duals, and `size` that of the objective.
class Residuals {
 public:
  explicit Residuals(const Problem& problem)
      : problem_(problem), composite_(split(problem, Prefer::gradient)) {}

  const Regulariser& regulariser() const { return composite_.regulariser; }

  // Outside the prox, a dual that the method left out is the gradient at the point.
  void take_gradients(TermArguments& arguments, Duals& duals) const;
  // Gives the prox's terms the subgradients near x that cancel most of the imbalance. Those that `skipped`
  // would fill anyway are left out.
  void take_subgradients(TermArguments& arguments, double size, const Absorbers* skipped, Duals& duals,
                         Vector& left) const;

  // The gap that the duals would give if their imbalance were harmless, plus its effect at x.
  double first_order_gap(TermArguments& arguments, const Duals& duals, const Vector& left) const;
  // The imbalance, by measures that neither the variables' units nor their origin can make small.
  double dual_error(TermArguments& arguments, const Duals& duals, const Vector& left, double size) const;
  // For a problem that is not convex. `lenient` is for a method that can gain no more.
  double stationarity(TermArguments& arguments, Duals& duals, const Verdict& verdict, bool lenient);

 private:
  double newton_decrement(TermArguments& arguments, const Vector& left, double most) const;
  void measure_start();

  const Problem& problem_;
  Composite composite_;
  std::optional<double> gradient_at_start_;
  double sizes_at_start_ = 0;
};

}  // namespace prox
