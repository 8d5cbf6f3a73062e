#pragma once

#include "solver/linalg/eigen.hpp"
#include "solver/problem/function.hpp"

namespace prox {

// min over p of g(p) + Σ ρᵢ/2 (zᵢ + yᵢ/ρᵢ - pᵢ)²: the smooth stand-in for g in an augmented Lagrangian with
// the multiplier y. Its gradient is a subgradient of g at p, and the next multiplier.
class Envelope final : public Function {
 public:
  explicit Envelope(FunctionPtr function);

  // ρᵢ = stiffness / row_sizes[i]. A function that is not separable takes their mean for all.
  void balance(ConstSpan row_sizes);
  void set_stiffness(double stiffness) { stiffness_ = stiffness; }
  // Takes the gradient at z as the multiplier. Returns Σ (zᵢ - pᵢ)² / row_sizes[i].
  double update_multiplier(ConstSpan z);
  const Vector& multiplier() const { return multiplier_; }

  Traits traits() const override;
  std::string name() const override { return function_->name(); }
  double value(ConstSpan z) const override;
  void gradient(ConstSpan z, Span out) const override;

 private:
  void find_nearest(ConstSpan z) const;

  FunctionPtr function_;
  Traits inner_traits_;
  double stiffness_ = 1;
  Vector row_sizes_, multiplier_;
  mutable Vector shifted_, nearest_;
};

}  // namespace prox
