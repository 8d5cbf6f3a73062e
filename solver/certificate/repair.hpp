#pragma once

#include "solver/certificate/absorbers.hpp"

namespace prox {

// Cancels the imbalance along chosen directions by the least change of the duals, each weighed by how
// freely it can move. For a smooth loss that is a Newton step in those directions: centring for squares,
// and a new intercept for the others.
class Repair {
 public:
  // Which duals move. A method's own duals of a cone may lie on its boundary, and are best left there.
  enum class Moving { safe, all };

  Repair(const Problem& problem, const Absorbers& absorbers) : problem_(problem), absorbers_(absorbers) {}

  // `directions` has a column for each. Updates the duals and their imbalance. False if the work would
  // be more than `budget` multiplications, or nothing can move.
  bool cancel(const Matrix& directions, Moving moving, TermArguments& arguments, double objective_size,
              double budget, Duals& duals, Vector& imbalance);

  // `exact` means that the duals are now the rounding of ones in their domains that balance exactly.
  enum class Outcome { impossible, moved, exact };
  // Cancels the imbalance on these variables by a factorisation in double-double arithmetic.
  Outcome cancel_exactly(const std::vector<Index>& variables, Moving moving, TermArguments& arguments,
                         double objective_size, double budget, Duals& duals);

 private:
  struct Mover;

  std::vector<Mover> movers(const Matrix& directions, Moving moving, TermArguments& arguments,
                            double objective_size, const Duals& duals);

  const Problem& problem_;
  const Absorbers& absorbers_;
  // Each term's operator along the directions last used, which for free variables never change.
  Matrix directions_;
  std::vector<OperatorPtr> restricted_;
};

// The matrix whose columns are those unit vectors.
Matrix unit_directions(Index size, const std::vector<Index>& variables);

}  // namespace prox
