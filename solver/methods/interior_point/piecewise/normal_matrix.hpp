#pragma once

#include <memory>

#include "solver/linalg/matrix.hpp"

namespace prox::pieces {

inline constexpr Index widest_band = 24;

// A matrix B, and the Cholesky factor of diag(diagonal) + B' diag(weights) B.
class NormalMatrix {
 public:
  // B is dense, or sparse with a band_of no wider than widest_band.
  static std::unique_ptr<NormalMatrix> of(const Matrix& b);

  virtual ~NormalMatrix() = default;
  virtual void multiply_add(ConstSpan x, Span out) const = 0;
  virtual void multiply_transposed_add(ConstSpan y, Span out) const = 0;
  virtual bool factor(ConstSpan diagonal, ConstSpan weights) = 0;
  virtual void solve(Span v) const = 0;
};

// The diagonals that hold a sparse matrix's entries, counted as column - row.
struct Band {
  Index first = 0;
  Index count = 0;
};
Band band_of(const Matrix& sparse);

}  // namespace prox::pieces
