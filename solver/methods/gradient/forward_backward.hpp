// The step that every proximal gradient method takes. They differ only in its length and its momentum:
//   next = prox(ahead - step * gradient(ahead)),   ahead <- next + momentum * (next - current).
#pragma once

#include "solver/methods/gradient/smooth_part.hpp"
#include "solver/problem/composite.hpp"

namespace prox {

class ForwardBackward {
 public:
  using Prox = std::function<void(ConstSpan v, double step, Span out)>;

  ForwardBackward(SmoothTerms terms, const Problem& problem, Regulariser regulariser, Cache* cache);

  // Takes the place of the regulariser's prox.
  void use_prox(Prox prox);
  // Variable j then takes the step step / metric[j]. Needs a separable regulariser.
  void use_metric(const Vector& metric);
  void reset(const Vector& x);

  // One trial, in this order: propose; then look_ahead; then accept, or propose again.
  void propose(double step);
  void look_ahead(double momentum);
  // False if the momentum led out of the smooth part's domain, and so was dropped.
  bool accept();
  // Drops the momentum: the next step starts from the current point.
  void restart();

  // After propose: whether the step points against the momentum (O'Donoghue and Candès), whether it is lost
  // in rounding, and the norm of the gradient mapping.
  bool opposes_momentum() const;
  bool is_negligible() const;
  double mapping_norm() const;
  // After look_ahead: the smooth part's rise above its tangent, over what the quadratic model allows. At most
  // 1 for a step that is short enough, and infinite outside the domain.
  double model_ratio();

  const Vector& x() const { return current_.x; }
  double objective() { return objective_at(current_); }
  double proposed_objective() { return objective_at(next_); }
  Known known() const { return smooth_.known(current_); }
  const SmoothTerms& terms() const { return smooth_.terms(); }
  const Regulariser& regulariser() const { return regulariser_; }
  Index prox_calls() const { return prox_calls_; }

 private:
  struct Penalty {
    const Separable* function = nullptr;
    Index first = 0;
  };

  double objective_at(SmoothPoint& point) { return smooth_.value(point) + regulariser_.value(span(point.x)); }
  // u' M v in the metric.
  template <class U, class V>
  double inner(const U& u, const V& v) const {
    return metric_.size() > 0 ? u.cwiseProduct(metric_).dot(v) : u.dot(v);
  }

  SmoothPart smooth_;
  Regulariser regulariser_;
  Prox prox_;
  std::vector<Penalty> penalties_;  // for each variable, where a step can go column by column
  bool may_leave_domain_ = false;
  SmoothPoint current_, ahead_, next_, next_ahead_;
  bool next_located_ = false;
  Vector metric_, steps_, forward_;
  double step_ = 0;
  Index prox_calls_ = 0;
};

// Beck and Teboulle's sequence: the momentum that follows each step.
class MomentumSequence {
 public:
  double momentum() const { return (tau_ - 1) / following(); }
  void advance() { tau_ = following(); }
  void reset() { tau_ = 1; }

 private:
  double following() const { return (1 + std::sqrt(1 + 4 * tau_ * tau_)) / 2; }
  double tau_ = 1;
};

// The model test allows for rounding, so that a step of exactly 1/L passes.
inline constexpr double model_ratio_limit = 1 + 1e-10;

}  // namespace prox
