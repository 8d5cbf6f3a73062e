// The least change d of a vector that brings its products with the columns of A to given values:
//   minimise Σ dᵢ² / weightᵢ  subject to  A'd = wanted,   so that  d = W A (A'W A)⁻¹ wanted.
// The normal matrix is formed and factored in double-double arithmetic, which leaves 32 - 2 log₁₀ κ digits
// for a condition number κ.
#pragma once

#include <optional>

#include "solver/linalg/extended.hpp"

namespace prox {

class LeastChange {
 public:
  // An entry of weight 0 stays as it is. Nothing if the work would be more than `budget` multiplications.
  static std::optional<LeastChange> within(double budget, const Matrix& a, ConstSpan weights);

  // Takes from `wanted` what the change achieves, which leaves nothing unless the equations conflict.
  std::vector<double> solve(ExtendedVector& wanted) const;

 private:
  LeastChange(Matrix rows, std::vector<double> weights, std::vector<double> scales, ExtendedLdl factors)
      : rows_(std::move(rows)),
        weights_(std::move(weights)),
        scales_(std::move(scales)),
        factors_(std::move(factors)) {}

  Matrix rows_;
  std::vector<double> weights_, scales_;
  ExtendedLdl factors_;
};

}  // namespace prox
