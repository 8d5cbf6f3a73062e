// The graphical lasso on one connected component, by block coordinate ascent on its dual: each column of
// W = Θ⁻¹ in turn comes from a small lasso.
#pragma once

#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox::structured {

// The optimality condition of one entry: W - ridge * Θ lies in `slopes`, at the upper end where Θ > 0
// and at the lower end where Θ < 0.
struct EntryRule {
  Interval slopes;
  double ridge = 0;
};

// All matrices are whole and symmetric, column by column.
class CovarianceBlock {
 public:
  CovarianceBlock(Index order, std::vector<EntryRule> rules);

  // Finds a definite W that obeys the rules, near the inverse of the given Θ. False if it finds none.
  bool start_from(std::vector<double> precision);
  // Updates one column, and returns about how much the dual objective gained.
  double update(Index column);

  double covariance(Index i, Index j) const { return covariance_[j * order_ + i]; }
  double precision(Index i, Index j) const;

 private:
  Span line(std::vector<double>& matrix, Index j) const { return Span(matrix).subspan(j * order_, order_); }
  void predict(Index column);
  double admit_violators(Index column);
  void solve_on_support(Index column);
  double descend(Index column, double enough);

  Index order_;
  std::vector<EntryRule> rules_;
  std::vector<double> covariance_;
  std::vector<double> regressions_;  // column j is -Θ(:, j) / Θ(j, j), with a zero at j
  std::vector<double> pivots_;       // the diagonal of Θ

  // Of the column in hand.
  std::vector<Index> free_;
  std::vector<const double*> free_columns_;
  std::vector<double> weights_, prediction_, gram_, fit_, steps_, factor_, move_;
  std::vector<Index> support_;  // places in free_
};

}  // namespace prox::structured
