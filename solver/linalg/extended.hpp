// Linear algebra in double-double arithmetic, for problems whose conditioning defeats double precision.
#pragma once

#include <vector>

#include "solver/linalg/double_double.hpp"
#include "solver/linalg/elimination.hpp"

namespace prox {

enum class Precision { plain, extended };

using ExtendedVector = std::vector<DoubleDouble>;

inline ExtendedVector extended(ConstSpan v) { return {v.begin(), v.end()}; }
void round_into(const ExtendedVector& v, Span out);

// out += factor * A x
void extended_multiply_add(const Matrix& a, const ExtendedVector& x, ExtendedVector& out, double factor = 1);

// P K P' = L D L' for a sparse quasi-definite K, row by row. See SparseLdl, which is far quicker.
class ExtendedLdl {
 public:
  // Analyses the pattern of `upper`: K's upper triangle by column, with the whole diagonal stored.
  explicit ExtendedLdl(const Matrix& upper);

  // Of one factorisation, in plain multiplications.
  double cost() const { return cost_; }
  // `values` are in the order of upper.values(). The first `positive` pivots should be positive, and the rest
  // negative; one that is not is replaced by a safe value.
  void factor(const ExtendedVector& values, Index positive);
  void solve(ExtendedVector& right_side) const;

 private:
  void find_pattern();

  std::vector<SparseIndex> order_;
  PermutedPattern upper_;
  double cost_ = 0;
  std::vector<Index> parents_, starts_;  // of the columns of L
  std::vector<SparseIndex> rows_;
  ExtendedVector entries_, pivots_;
};

}  // namespace prox
