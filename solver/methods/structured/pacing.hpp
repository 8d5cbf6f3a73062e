#pragma once

#include "solver/driver/method.hpp"

namespace prox::structured {

// A judgement can cost as much as the solve. So a method estimates its own error, and this decides from
// the estimates when to judge and when to give up.
class Pacing {
 public:
  // Slowness is borne for `patience` units of work, and for longer when no other method is waiting.
  Pacing(const Options& options, double patience)
      : tol_(options.tol),
        threshold_(options.tol),
        checkpoint_(options.method == "auto" ? patience : 20 * patience) {}

  double threshold() const { return threshold_; }
  bool is_due(double work, double estimate) const { return estimate <= threshold_ && work >= resume_at_; }

  // Learns from a verdict how far off the estimate is.
  void judged(double work, double estimate, const Verdict& verdict) {
    threshold_ = std::max(estimate * std::clamp(0.7 * tol_ / verdict.error, 0.01, 0.5), epsilon);
    resume_at_ = work + refusals_++;
  }

  // True after many refusals, or when doubling the work has not halved the estimate.
  bool has_run_out(double work, double estimate) {
    best_ = std::min(best_, estimate);
    if (2 * work <= checkpoint_) best_before_ = best_;
    if (refusals_ >= most_refusals || std::isnan(estimate)) return true;
    if (work < checkpoint_) return false;
    checkpoint_ = 2 * work;
    const bool slow = !(best_ < 0.5 * best_before_);
    best_before_ = best_;
    return slow;
  }

 private:
  static constexpr int most_refusals = 10;

  double tol_;
  double threshold_;
  double checkpoint_;
  double resume_at_ = 0;
  int refusals_ = 0;
  double best_ = infinity;
  double best_before_ = infinity;
};

}  // namespace prox::structured
