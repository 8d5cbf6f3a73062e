// What the parts of the certificate share: dual vectors, and how far they are from balancing.
#pragma once

#include "solver/certificate/certificate.hpp"

namespace prox {

using Duals = std::vector<Vector>;

// linear + Σ Aᵢ' yᵢ over the duals that are known. A feasible dual point makes it zero.
Vector imbalance(const Problem& problem, const Duals& duals, const Known& known = {});

// For each variable, the root of the sum of squares of what makes up its imbalance: the scale against
// which that is small or not.
Vector imbalance_scale(const Problem& problem, const Duals& duals);

// For each variable, how far it could plausibly move: until it swamps every term that holds it, or
// without one, to the largest entry of x. Infinite at x = 0, which says nothing of scale.
Vector variable_ranges(const Problem& problem, const Vector& x);

// constant + Σ (yᵢ'bᵢ - fᵢ*(yᵢ)): a bound on the optimum if the duals balance.
double dual_objective(const Problem& problem, const Duals& duals);

// Each term's argument at one point, worked out when first asked for.
class TermArguments {
 public:
  TermArguments(const Problem& problem, const Vector& x, const Known& known = {});
  ConstSpan operator[](Index term);
  const Vector& x() const { return x_; }

 private:
  const Problem& problem_;
  const Vector& x_;
  Known known_;
  std::vector<Vector> arguments_;
};

// The squares of the entries, as weights.
Coefficients squares_of(ConstSpan v);

}  // namespace prox
