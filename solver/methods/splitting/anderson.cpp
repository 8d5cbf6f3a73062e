#include "solver/methods/splitting/anderson.hpp"

#include "solver/linalg/dense_factor.hpp"

namespace prox {

Anderson::Anderson(Index size, Index depth)
    : step_changes_(size, depth),
      image_changes_(size, depth),
      gram_(depth, depth),
      factor_(depth * depth),
      mix_(depth) {}

void Anderson::reset() {
  taken_ = 0;
  extrapolated_ = false;
}

void Anderson::advance(Vector& s, const Vector& step) {
  const Index depth = gram_.rows();
  const double length = depth > 0 ? step.norm() : 0;
  if (extrapolated_ && !(length <= 1.5 * last_length_)) {
    s = last_image_;
    return reset();
  }
  s += step;
  if (depth == 0) return;
  const Index used = std::min(taken_, depth);
  if (taken_ > 0) {
    const Index slot = (taken_ - 1) % depth;
    step_changes_.col(slot) = step - last_step_;
    image_changes_.col(slot) = s - last_image_;
    for (Index k = 0; k < used; ++k)
      gram_(k, slot) = gram_(slot, k) = step_changes_.col(k).dot(step_changes_.col(slot));
  }
  ++taken_;
  last_step_ = step;
  last_image_ = s;
  last_length_ = length;
  extrapolated_ = false;
  if (used == 0) return;

  // The second part of the ridge keeps the mix small where the steps hardly change, as on a ray.
  const double ridge = 1e-10 * gram_.diagonal().head(used).sum() + 1e-9 * length * length;
  for (Index j = 0; j < used; ++j) {
    mix_[j] = step_changes_.col(j).dot(step);
    for (Index i = 0; i < used; ++i) factor_[j * used + i] = gram_(i, j) + (i == j ? ridge : 0);
  }
  if (!cholesky(used, Span(factor_).first(used * used))) return reset();
  cholesky_solve(used, Span(factor_).first(used * used), Span(mix_).first(used));
  for (Index k = 0; k < used; ++k) s -= mix_[k] * image_changes_.col(k);
  extrapolated_ = true;
}

}  // namespace prox
