// Least squares on tall data through its Gram matrix H, once the steps taken would have paid for H.
#pragma once

#include "solver/problem/cache.hpp"
#include "solver/problem/problem.hpp"

namespace prox {

// The term as value(a) + gradient(a)'d + d'H d / 2 with d = x - a. The anchor a follows the iterates, so that
// nothing large cancels and the rounding in H does not move the solution.
class GramForm {
 public:
  static bool suits(const Term& term);
  GramForm(Term term, Cache* cache);

  // Counts a step. True if x has become the anchor, which changes every point's image.
  bool step_taken(const Vector& x);
  bool active() const { return active_; }

  void image(const Vector& x, Vector& out);  // H (x - a)
  double value(const Vector& x, const Vector& image) const;
  const Vector& anchor_gradient() const { return anchor_gradient_; }

 private:
  struct Kept;
  void anchor_at(const Vector& x);

  Term term_;
  std::shared_ptr<Kept> kept_;
  double factor_ = 1;  // of this term's curvature over the kept one's
  bool active_ = false;
  Index steps_ = 0;
  Index next_anchor_ = 0;
  Vector anchor_, anchor_gradient_, shift_, argument_, slopes_;
  double anchor_value_ = 0;
};

}  // namespace prox
