#pragma once

#include <memory>

#include "solver/linalg/basics.hpp"

namespace prox {

// Total-variation denoising of a line, exactly and in linear time. Threaded when the line is long.
class TautString {
 public:
  // The minimiser of |x - y|² / 2 + weight * Σ |xᵢ₊₁ - xᵢ|. `y` and `x` do not overlap.
  void denoise(ConstSpan y, double weight, Span x);

 private:
  // Only for inputs on which the direct scan is slow. Left uninitialised, as much of it is never touched.
  std::unique_ptr<double[]> work_;
  Index work_size_ = 0;
};

}  // namespace prox
