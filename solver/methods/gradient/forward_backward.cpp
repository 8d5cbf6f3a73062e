#include "solver/methods/gradient/forward_backward.hpp"

#include "solver/methods/gradient/curvature.hpp"

namespace prox {

ForwardBackward::ForwardBackward(SmoothTerms terms, const Problem& problem, Regulariser regulariser,
                                 Cache* cache)
    : smooth_(std::move(terms), cache),
      regulariser_(std::move(regulariser)),
      may_leave_domain_(!has_lipschitz(smooth_.terms())),
      current_(smooth_.blank_point()),
      ahead_(current_),
      next_(current_),
      next_ahead_(current_),
      forward_(problem.size) {
  if (!smooth_.steps_by_columns() || !regulariser_.is_separable()) return;
  penalties_.resize(problem.size);
  for (const Index number : regulariser_.terms()) {
    const Term& term = problem.terms[number];
    const Index first = *penalty_start(term);
    std::fill_n(penalties_.begin() + first, term.size(), Penalty{term.function->separable(), first});
  }
}

void ForwardBackward::use_prox(Prox prox) {
  prox_ = std::move(prox);
  penalties_.clear();
}

void ForwardBackward::use_metric(const Vector& metric) { metric_ = metric; }

void ForwardBackward::reset(const Vector& x) {
  current_.x = x;
  smooth_.locate(current_);
  restart();
}

void ForwardBackward::restart() { smooth_.extrapolate(current_, current_, 0, ahead_); }

void ForwardBackward::propose(double step) {
  step_ = step;
  ++prox_calls_;
  const bool scaled = metric_.size() > 0;
  if (scaled) steps_ = step * metric_.cwiseInverse();
  next_located_ = !penalties_.empty() && !ahead_.has_gradient && smooth_.steps_by_columns();
  if (next_located_) {
    const auto entry = [&](Index j, double slope) {
      const double length = scaled ? steps_[j] : step;
      const double v = ahead_.x[j] - length * slope;
      const Penalty& penalty = penalties_[j];
      return penalty.function ? penalty.function->prox_at(j - penalty.first, v, length) : v;
    };
    smooth_.step_by_columns(ahead_, std::cref(entry), next_);
  } else if (scaled) {
    forward_ = ahead_.x - steps_.cwiseProduct(smooth_.gradient(ahead_));
    regulariser_.prox(span(forward_), span(steps_), span(next_.x));
  } else {
    forward_ = ahead_.x - step * smooth_.gradient(ahead_);
    if (prox_) return prox_(span(forward_), step, span(next_.x));
    regulariser_.prox(span(forward_), step, span(next_.x));
  }
}

void ForwardBackward::look_ahead(double momentum) {
  if (next_located_) {
    smooth_.extrapolate(next_, current_, momentum, next_ahead_);
  } else {
    smooth_.locate_ahead(next_, current_, momentum, next_ahead_);
  }
}

bool ForwardBackward::accept() {
  std::swap(current_, next_);
  std::swap(ahead_, next_ahead_);
  if (smooth_.step_taken(current_.x)) {
    smooth_.locate(current_);
    smooth_.locate(ahead_);
    for (SmoothPoint* spare : {&next_, &next_ahead_}) spare->images = current_.images;
  }
  if (!may_leave_domain_ || std::isfinite(smooth_.value(ahead_))) return true;
  restart();
  return false;
}

bool ForwardBackward::opposes_momentum() const { return inner(ahead_.x - next_.x, next_.x - current_.x) > 0; }

bool ForwardBackward::is_negligible() const {
  return ((next_.x - ahead_.x).array().abs() <= 2 * epsilon * ahead_.x.array().abs()).all();
}

double ForwardBackward::mapping_norm() const {
  const auto move = next_.x - ahead_.x;
  return (metric_.size() > 0 ? move.cwiseProduct(metric_).norm() : move.norm()) / step_;
}

double ForwardBackward::model_ratio() {
  const double rise = smooth_.divergence(ahead_, next_);
  const double allowed = inner(next_.x - ahead_.x, next_.x - ahead_.x) / (2 * step_);
  if (rise == infinity || !std::isfinite(allowed)) return infinity;
  // The images of so short a move are mostly rounding, and would shrink the step for nothing.
  if (allowed * step_ <= 1e-28 * inner(ahead_.x, ahead_.x)) return 1;
  return rise / allowed;
}

}  // namespace prox
