#pragma once

#include "solver/certificate/repair.hpp"

namespace prox {

// Turns duals that nearly balance into a feasible dual point, and so into a bound on the optimum.
// Minus infinity means that none was found.
class DualBound {
 public:
  // `row_terms` bound sums over disjoint variables, as in a simplex.
  DualBound(const Problem& problem, std::vector<Index> row_terms);

  const Absorbers& absorbers() const { return absorbers_; }

  // A few passes over vectors: cancels the imbalance on a few free variables, absorbs the rest, and
  // shrinks the duals into their domains. Leaves `duals` as they were before shrinking, and uses up
  // `imbalance`.
  double quick(TermArguments& arguments, double objective_size, Duals& duals, Vector& imbalance);
  // Cancels the imbalance wherever it cannot be absorbed for free, by least squares. Every term needs a dual,
  // and gets the repaired one if a bound is found.
  double thorough(TermArguments& arguments, double objective_size, double budget, Duals& duals);

 private:
  double finish(const Vector& x, Duals& duals, Vector& imbalance);
  double settle(const Vector& x, double objective_size, Duals& duals, Vector imbalance,
                const std::vector<Index>& repaired);
  double evaluate(const Vector& x, const Duals& duals, const Vector& leftover) const;
  bool is_rounding(const Duals& duals, const Vector& imbalance, Index variable) const;
  void shift_rows(Duals& duals, Vector& imbalance) const;
  void add_tight_variables(TermArguments& arguments, const Duals& duals, const Vector& imbalance,
                           std::vector<char>& chosen) const;

  const Problem& problem_;
  std::vector<Index> row_terms_;
  Absorbers absorbers_;
  Repair quick_repair_;
  Repair thorough_repair_;
  Matrix unpenalised_;  // the directions along which nothing absorbs, if they are few
  mutable std::vector<std::vector<std::pair<Index, Vector>>>
      free_columns_;  // of the terms, for each free variable
};

}  // namespace prox
