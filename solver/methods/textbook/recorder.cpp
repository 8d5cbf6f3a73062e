#include "solver/methods/textbook/recorder.hpp"

#include <fmt/core.h>

namespace prox {

// On a small problem verdicts cost nothing that matters, and make the count of steps sharper.
Recorder::Recorder(const Problem& problem, Monitor& monitor, const InexactProx* inexact, double step_cost)
    : problem_(problem),
      monitor_(monitor),
      inexact_(inexact),
      schedule_(step_cost < 1e6 ? JudgeSchedule(1, 0.02) : JudgeSchedule(10, 0.25)),
      point_{Vector(problem.size), std::vector<Vector>(problem.terms.size())} {}

void Recorder::begin(const Vector& x, double objective) {
  best_ = earlier_ = x;
  report(x, {.objective = objective});
}

void Recorder::report(const Vector& x, Progress row) {
  if (!monitor_.options().trace) return;
  if (bound_ > -infinity) row.bound = bound_;
  row.x = span(x);
  monitor_.report(row);
}

Verdict Recorder::judge(const Vector& x, const Known& known) {
  point_.x = x;
  if (inexact_) inexact_->fill_duals(point_.duals);
  return monitor_.judge(point_, known);
}

bool Recorder::record(const Vector& x, Progress row, const Known& known) {
  if (!std::isfinite(row.objective) || !std::isfinite(x.squaredNorm())) {
    monitor_.warn("diverged",
                  fmt::format("step {} left the objective's domain or overflowed: a step of {:.6g} is "
                              "too long for this model",
                              monitor_.iterations(), row.step));
    return false;
  }
  if (row.objective < best_objective_) {
    best_objective_ = row.objective;
    best_ = x;
  }
  if (schedule_.due(++steps_, row.gradient_mapping)) {
    Verdict verdict;
    if (mean_) {  // the monitor would keep an earlier mean that was better than the last
      Iterate mean{*mean_, point_.duals};
      verdict = monitor_.certificate().judge(mean);
      if (verdict.error <= monitor_.options().tol) judge(*mean_, {});
    } else {
      verdict = judge(x, known);
    }
    bound_ = std::max(bound_, verdict.bound);
    schedule_.judged(steps_, row.gradient_mapping, verdict.error / monitor_.options().tol);
    if (!monitor_.settled() && (x - earlier_).norm() > x.norm() / 4) {
      claim_runaway(problem_, earlier_, x, monitor_);
      earlier_ = x;
    }
  }
  report(x, row);
  return !monitor_.settled();
}

void Recorder::finish() {
  const bool decided = monitor_.settled() && *monitor_.status() <= Status::unbounded;
  if (!decided) judge(mean_ ? *mean_ : best_, {});
}

}  // namespace prox
