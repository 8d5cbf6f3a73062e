#pragma once

#include "solver/linalg/basics.hpp"

namespace prox::working_set {

// Foretells the duality gap from the residuals of the optimality conditions. It steers the work, and
// proves nothing: the certificate does that.
class Gap {
 public:
  // A block of this magnitude misses its condition by `residual`, where its dual ball has this radius.
  void add(double residual, double magnitude, double radius) {
    direct_ += residual * magnitude;
    penalty_ += radius * magnitude;
    if (radius > 0 && residual > excess_ * radius) excess_ = residual / radius;
  }
  void add_excess(double excess) { excess_ = std::max(excess_, excess); }

  // The dual point must shrink by this share to enter its ball, which costs a share of the penalty.
  double relative_to(double objective) const {
    const double shrink = excess_ / (1 + excess_);
    return (direct_ + shrink * penalty_) / objective + shrink * shrink;
  }

 private:
  double direct_ = 0;
  double penalty_ = 0;
  double excess_ = 0;
};

}  // namespace prox::working_set
