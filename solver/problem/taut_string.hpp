#pragma once

#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox {

// Total-variation denoising of a line, exactly and in linear time. Threaded when the line is long.
class TautString {
 public:
  // The minimiser of |x - y|² / 2 + weight * Σ |xᵢ₊₁ - xᵢ|. `y` and `x` do not overlap.
  void denoise(ConstSpan y, double weight, Span x);

 private:
  std::vector<double> work_;  // only for inputs on which the direct scan is slow
};

}  // namespace prox
