#pragma once

#include "solver/driver/method.hpp"
#include "solver/problem/operators/grid.hpp"

namespace prox {

// A problem that is, but for a constant,
//   curvature * (|K x - y|² / 2 + weight * TV(x)),   x in box,
// where K is a circular convolution or the identity. A blur and a box do not come together.
struct ImageModel {
  Shape grid;
  bool isotropic = true;
  const GridConvolution* blur = nullptr;
  double curvature = 1;
  double weight = 0;
  Interval box;

  // The two terms, and the factors of K and of the differences in their arguments.
  Index fit = 0;
  Index variation = 0;
  double fit_scale = 1;
  double variation_scale = 1;

  Vector observed(const Problem& problem) const;  // y
  // Where the differences from the entry (i, j) lie in the variation's argument.
  Index down_place(Index i, Index j) const {
    return isotropic ? 2 * (j * grid.rows + i) : j * (grid.rows - 1) + i;
  }
  Index right_place(Index i, Index j) const {
    return isotropic ? 2 * (j * grid.rows + i) + 1 : (grid.rows - 1) * grid.cols + j * grid.rows + i;
  }
  // From a dual of the differences in the form above, at most `weight` long, to the term's own.
  double dual_unit() const { return curvature / variation_scale; }
};

std::optional<ImageModel> image_model(const Problem& problem);

// The certificate costs many iterations, so a method estimates its own gap, and this says when the point
// is worth judging and when the method has stalled.
class GapWatch {
 public:
  explicit GapWatch(double tol) : wanted_(0.98 * tol) {}

  bool is_due(double gap) const { return gap <= wanted_; }
  void note_refusal(double gap) {
    wanted_ = gap / 2;
    ++refusals_;
  }
  // True when the gap has not fallen by a quarter while the iterations doubled.
  bool has_stalled(Index iteration, double gap) {
    if (gap < 0.75 * best_) {
      best_ = gap;
      best_at_ = iteration;
    }
    return refusals_ > 5 || std::isnan(gap) || iteration > 2 * best_at_ + 500;
  }

 private:
  double wanted_;
  int refusals_ = 0;
  double best_ = infinity;
  Index best_at_ = 0;
};

}  // namespace prox
