// Line-search descent on a smooth function within simple bounds. Newton's method and L-BFGS supply the
// direction.
#pragma once

#include "solver/methods/gradient/stepper.hpp"
#include "solver/problem/composite.hpp"

namespace prox {

// Whether the term is smooth but for simple bounds on the variables.
bool is_smooth_within_bounds(const Term& term);
// Why the problem is not smooth within simple bounds; empty if it is.
std::string not_smooth_reason(const Problem& problem);
SmoothTerms all_terms(const Problem& problem);

class Descent : public Stepper {
 public:
  Descent(SmoothTerms sum, Bounds bounds);

  void reset(const Vector& x) override;
  void rescale(const Vector& x) override;
  bool step() final;

  const Vector& x() const final { return current_.x; }
  double residual() const final { return residual_; }
  Known known() const final { return smooth_.known(current_); }

 protected:
  // A direction of descent for this gradient. Both are zero where free() is.
  virtual void find_direction(const Vector& gradient, Vector& direction) = 0;
  // The search took this multiple of the direction.
  virtual void moved(double length, const SmoothPoint& from, const SmoothPoint& to) = 0;
  // The search failed. False if there is no more cautious direction to try.
  virtual bool retreat() = 0;
  // Whether the search should go on past a step after which the slope is still steep.
  virtual bool extends() const = 0;

  const SmoothTerms& terms() const { return smooth_.terms(); }
  const SmoothPoint& current() const { return current_; }
  const Vector& metric() const { return metric_; }
  // 0 for a variable that the gradient holds against its bound, and 1 for the others.
  const Vector& free() const { return free_; }

 private:
  struct Trial {
    double slope;   // gradient' move
    double change;  // of the value
    bool sufficient() const { return slope < 0 && change <= 1e-4 * slope; }
  };

  void find_free_variables();
  Trial try_length(double length, SmoothPoint& point);
  double search();
  double extend(Trial best);

  SmoothPart smooth_;
  Bounds bounds_;
  SmoothPoint current_, next_, further_;
  Vector metric_, free_, free_gradient_, direction_;
  // The share of its distance that a variable keeps from an edge of infinite curvature, as entropy's at 0.
  Vector keep_off_;
  double residual_ = infinity;
  Index steps_ = 0;
  Index next_rescale_ = 10;
};

}  // namespace prox
