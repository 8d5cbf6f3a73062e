// The sum and the largest of a matrix's singular values, for less than an SVD costs and as exactly.
#pragma once

#include <optional>
#include <vector>

#include "solver/linalg/matrix.hpp"

namespace prox {

// The sum, if the matrix has low rank to rounding.
std::optional<double> low_rank_nuclear_norm(Shape shape, ConstSpan z);

// Whether a matrix with this many entries is large and sparse enough for the next function to be the quickest
// way.
bool is_worth_sparse_norm(Shape shape, Index entries);
// A proven bound on the spectral norm of a sparse matrix, above it by about the share `slack` at most.
std::optional<double> sparse_spectral_norm(const Matrix& y, double slack);

// The spectral norm, from the Gram matrix of the shorter side. It remembers the last matrix, as the next
// one is often a multiple of it.
class SpectralNormBound {
 public:
  explicit SpectralNormBound(Shape shape) : shape_(shape) {}

  // Never an underestimate, beyond rounding. Nothing if the matrix is small, or its squares out of range.
  std::optional<double> of(ConstSpan y);

 private:
  Index side() const { return std::min(shape_.rows, shape_.cols); }
  std::optional<double> from_last(const Matrix& y) const;

  double exact_square(ConstSpan y);

  Shape shape_;
  Matrix last_;
  double last_norm_ = 0;
  std::vector<double> gram_;
};

}  // namespace prox
