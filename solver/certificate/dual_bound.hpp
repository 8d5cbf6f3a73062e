#pragma once

#include "solver/certificate/repair.hpp"

namespace prox {

// A value of minus infinity means that none was found.
struct Bound {
  double value = -infinity;
  double rounding = 0;  // already taken off the value
};

// Turns duals that nearly balance into a feasible dual point, and so into a bound on the optimum.
class DualBound {
 public:
  // `row_terms` bound sums over disjoint variables, as in a simplex. For a problem that `is_small`, a pass
  // over the data is no reason to estimate what could be worked out.
  DualBound(const Problem& problem, std::vector<Index> row_terms, bool is_small);

  const Absorbers& absorbers() const { return absorbers_; }

  // From minimising each term on its own.
  double separate() const;
  // A few passes over vectors: cancels the imbalance on a few free variables, absorbs the rest, and
  // shrinks the duals into their domains. Leaves `duals` as they were before shrinking, and uses up
  // `imbalance`.
  Bound quick(TermArguments& arguments, double objective_size, Duals& duals, Vector& imbalance);
  // Cancels the imbalance wherever it cannot be absorbed for free, by least squares. Every term needs a dual,
  // and gets the repaired one if a bound is found.
  Bound thorough(TermArguments& arguments, double objective_size, double budget, Duals& duals);
  // The same in double-double arithmetic, from arguments of that precision. Where it finds duals that balance
  // exactly, the bound owes nothing to the size of x.
  Bound exact(TermArguments& arguments, double objective_size, double budget, Duals& duals);

 private:
  // Whether the duals are the rounding of ones that balance exactly, or balance only to rounding.
  enum class Balance { exact, to_rounding };

  Bound finish(TermArguments& arguments, Duals& duals, Vector& imbalance, Balance balance);
  Bound settle(TermArguments& arguments, double objective_size, Duals& duals, Vector imbalance,
               const std::vector<Index>& repaired);
  Bound evaluate(TermArguments& arguments, const Duals& duals, const Vector& leftover, Balance balance) const;
  bool is_rounding(const Duals& duals, const Vector& imbalance, Index variable) const;
  void shift_rows(Duals& duals, Vector& imbalance) const;
  std::vector<Index> tight_variables(TermArguments& arguments, const Duals& duals, const Vector& imbalance,
                                     std::vector<char>& chosen) const;

  const Problem& problem_;
  std::vector<Index> row_terms_;
  bool is_small_;
  double slack_;  // the share of a sum that may be rounding
  Absorbers absorbers_;
  Repair quick_repair_;
  Repair thorough_repair_;
  Matrix unpenalised_;  // the directions along which nothing absorbs, if they are few
  mutable std::vector<std::vector<std::pair<Index, Vector>>>
      free_columns_;  // of the terms, for each free variable
};

}  // namespace prox
