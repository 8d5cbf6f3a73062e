// What the parts of the certificate share: dual vectors, and how far they are from balancing.
#pragma once

#include "solver/certificate/certificate.hpp"
#include "solver/linalg/extended.hpp"

namespace prox {

using Duals = std::vector<Vector>;

// linear + Σ Aᵢ' yᵢ over the duals that are known. A feasible dual point makes it zero.
Vector imbalance(const Problem& problem, const Duals& duals, const Known& known = {});
// The same in double-double arithmetic.
ExtendedVector extended_imbalance(const Problem& problem, const Duals& duals);

// For each variable, the root of the sum of squares of what makes up its imbalance: the scale against
// which that is small or not.
Vector imbalance_scale(const Problem& problem, const Duals& duals);

// The same if every dual were as large as the largest.
Vector even_imbalance_scale(const Problem& problem, const Duals& duals);

// How much of the size of its terms a sum over the problem's rows may owe to rounding.
double sum_rounding(const Problem& problem);

// For each variable, how far it could plausibly move: until it swamps every term that holds it, or
// without one, to the largest entry of x. Infinite at x = 0, which says nothing of scale.
Vector variable_ranges(const Problem& problem, const Vector& x);

// Each term's argument at one point, worked out when first asked for.
class TermArguments {
 public:
  TermArguments(const Problem& problem, const Vector& x, const Known& known = {},
                Precision precision = Precision::plain);
  ConstSpan operator[](Index term);
  const Vector& x() const { return x_; }
  Precision precision() const { return precision_; }

 private:
  const Problem& problem_;
  const Vector& x_;
  Known known_;
  Precision precision_;
  std::vector<Vector> arguments_;
};

// Nothing is 0 of anything, and what cannot be compared is infinite.
inline double ratio(double amount, double size) {
  return amount == 0 ? 0 : std::isnan(amount / size) ? infinity : amount / size;
}

// The squares of the entries, as weights.
Coefficients squares_of(ConstSpan v);

}  // namespace prox
