// Minimises |A x - t|² / 2 + λ Σ costⱼ(xⱼ) exactly over a working set of columns, where each cost is a line
// on either side of zero. Columns enter and leave the support one at a time (Lawson and Hanson).
#pragma once

#include <vector>

#include "solver/linalg/matrix.hpp"

namespace prox::homotopy {

using Numbers = std::vector<double>;

// The slopes of a cost: low < 0 < high, and infinite on a side that is forbidden.
using Slopes = Interval;

// The λ below which a column with this correlation with the residual should enter.
inline double entry_level(double correlation, Slopes slopes) {
  return correlation / (correlation > 0 ? slopes.high : slopes.low);
}

class Support {
 public:
  struct Member {
    Index place;  // in the working set
    double slope;
    double value = 0;
  };

  explicit Support(Index rows) : rows_(rows) {}

  // Adds a column to the working set, with its correlation with the present residual. Call extend_gram next.
  void offer(ConstSpan column, Slopes slopes, double correlation);
  void extend_gram();
  // False if the support would exceed `most` columns, or its columns become dependent.
  bool minimise(double lambda, Index most);

  const std::vector<Member>& members() const { return members_; }
  // For the members' columns S: out += factor * S v, out = S'v, and v = (S'S)⁻¹ v.
  void add_combination(double factor, ConstSpan v, Span out) const;
  void correlate(ConstSpan v, Span out) const;
  void solve(Span v) const;

 private:
  ConstSpan column(Index place) const { return ConstSpan(columns_).subspan(place * rows_, rows_); }
  void solve_lower(Span v) const;
  Index most_violated(double lambda) const;
  bool enter(Index place);
  void leave(Index member);
  bool step_to_minimum(double lambda);

  Index rows_;
  // The working set.
  Numbers columns_, correlations_, inverse_norms_;
  std::vector<Slopes> slopes_;
  std::vector<Numbers> gram_;
  // The support, and the rows of the Cholesky factor of its Gram matrix.
  std::vector<Member> members_;
  std::vector<Numbers> factor_;
  Numbers step_;
  std::vector<const double*> gram_columns_;
};

}  // namespace prox::homotopy
