#pragma once

#include "solver/driver/method.hpp"

namespace prox {

// When a splitting method shows its point to the certificate, and when it gives up.
class Patience {
 public:
  // Under `auto` another method may be waiting, so less slowness is borne.
  explicit Patience(const Options& options)
      : checkpoint_(options.method == "auto" ? 2000 : 20000),
        most_(options.max_iter.value_or(32 * checkpoint_)) {}

  bool time_to_judge(Index iteration) {
    if (iteration < next_judgement_) return false;
    next_judgement_ = iteration + std::clamp<Index>(iteration / 10, 10, 200);
    return true;
  }

  // True when doubling the number of iterations has brought neither the error nor the step down by a third.
  bool has_run_out(Index iteration, double error, double step) {
    best_error_ = std::min(best_error_, error);
    best_step_ = std::min(best_step_, step);
    if (2 * iteration <= checkpoint_) {
      error_before_ = best_error_;
      step_before_ = best_step_;
    }
    if (iteration < checkpoint_) return false;
    checkpoint_ *= 2;
    const bool slow = !(best_error_ < 0.67 * error_before_) && !(best_step_ < 0.33 * step_before_);
    error_before_ = best_error_;
    step_before_ = best_step_;
    return slow || iteration >= most_;
  }

 private:
  Index checkpoint_;
  Index most_;
  Index next_judgement_ = 10;
  double best_error_ = infinity;
  double best_step_ = infinity;
  double error_before_ = infinity;
  double step_before_ = infinity;
};

// Why the problem is not one for a splitting method; empty if it is.
inline std::string splitting_obstacle(const Problem& problem) {
  if (!problem.convex) return "the model is not convex";
  for (const Term& term : problem.terms) {
    if (!term.function->traits().has_prox) return term.function->name() + " has no prox";
  }
  return {};
}

}  // namespace prox
