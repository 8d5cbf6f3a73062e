#pragma once

#include <vector>

#include "solver/linalg/eigen.hpp"

namespace prox {

// Anderson's acceleration of a fixed-point iteration s <- s + g(s), with a guard: an extrapolated point
// whose step is longer than the one before is given up for the plain one.
class Anderson {
 public:
  Anderson(Index size, Index depth);

  // Moves s on, given its step.
  void advance(Vector& s, const Vector& step);
  void reset();

 private:
  DenseMatrix step_changes_;
  DenseMatrix image_changes_;
  DenseMatrix gram_;
  Vector last_step_;
  Vector last_image_;
  std::vector<double> factor_, mix_;
  Index taken_ = 0;
  bool extrapolated_ = false;
  double last_length_ = infinity;
};

}  // namespace prox
