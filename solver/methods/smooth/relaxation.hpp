#pragma once

#include "solver/problem/problem.hpp"

namespace prox {

// The smooth stand-in for a function g in an augmented Lagrangian with the multiplier y:
//   the least g(p) + Σ ρᵢ/2 (zᵢ + yᵢ/ρᵢ - pᵢ)² over p,   where ρᵢ = stiffness / (the size of row i).
// For a nonlinear constraint, z is the constrained value and g the indicator of its range.
class Relaxation {
 public:
  explicit Relaxation(Index size) : dual_(Vector::Zero(size)) {}
  virtual ~Relaxation() = default;

  // Takes the squared sizes of the rows of the term's map, and the term's argument.
  virtual void balance(ConstSpan row_sizes, ConstSpan z) = 0;
  void set_stiffness(double stiffness) { stiffness_ = stiffness; }
  // Takes the multiplier that the gradient at z implies. Returns Σ (zᵢ - pᵢ)² / (the size of row i).
  virtual double update_multiplier(ConstSpan z) = 0;
  // That gradient, which is the term's dual vector.
  const Vector& dual() const { return dual_; }

 protected:
  double stiffness_ = 1;
  Vector dual_;
};

bool can_relax(const Function& function);
// Puts the stand-in in the place of the term's function, and returns its controls.
std::shared_ptr<Relaxation> relax(Term& term);

}  // namespace prox
