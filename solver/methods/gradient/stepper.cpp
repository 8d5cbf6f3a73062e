#include "solver/methods/gradient/stepper.hpp"

#include "solver/methods/gradient/start.hpp"

namespace prox {
namespace {

// Compares the progress over the last half of the run with what is left to do, each time the run doubles.
class StallWatch {
 public:
  // With `hurried`, slow progress is a stall too, as another method may do better.
  StallWatch(Index patience, double tol, bool hurried)
      : next_(patience / 2), most_doublings_(hurried ? 2 : 6), tol_(tol), hurried_(hurried) {}

  bool stalled(Index step, const Verdict& verdict) {
    constexpr double most_halves_to_go = 6;
    constexpr Index most_steps = 1 << 21;
    error_ = std::min(error_, verdict.error);
    if (step < next_) return false;
    const double gain = std::log(earlier_error_ / error_), fall = earlier_objective_ - verdict.objective;
    const bool moving = gain > 0.01 || std::abs(fall) > 1e-3 * tol_ * std::abs(verdict.objective);
    const bool slow = std::log(error_ / tol_) > most_halves_to_go * gain;
    // Towards a minimum the objective falls by less and less. With none it need not, however the error looks.
    const bool runs_off = verdict.bound == -infinity && fall > 0 && fall > 0.7 * earlier_fall_;
    doublings_running_off_ = runs_off ? doublings_running_off_ + 1 : 0;
    next_ = 2 * step;
    earlier_error_ = error_;
    earlier_objective_ = verdict.objective;
    earlier_fall_ = fall;
    return !moving || (hurried_ && slow) || doublings_running_off_ >= most_doublings_ || step >= most_steps;
  }

 private:
  Index next_;
  int most_doublings_;
  double tol_;
  bool hurried_;
  double error_ = infinity;
  double earlier_error_ = infinity;
  double earlier_objective_ = infinity;
  double earlier_fall_ = infinity;
  int doublings_running_off_ = 0;
};

}  // namespace

bool JudgeSchedule::due(Index step, double residual) const {
  const Index waited = step - last_;
  const double longest = growth_ * static_cast<double>(last_) + 4 * static_cast<double>(least_gap_);
  return waited >= least_gap_ && (residual <= target_ || static_cast<double>(waited) >= longest);
}

void JudgeSchedule::judged(Index step, double residual, double error_over_tol) {
  last_ = step;
  // At best the error falls with the square of the residual.
  const double needed = error_over_tol < infinity ? 1 / std::sqrt(error_over_tol) : 0;
  target_ = residual * std::clamp(needed, 0.01, 0.8);
}

bool claim_runaway(const Problem& problem, const Vector& earlier, const Vector& x, Monitor& monitor) {
  if (!problem.convex || monitor.best_verdict().bound > -infinity) return false;
  return (x - earlier).norm() > 0.05 * x.norm() && monitor.claim_unbounded(x - earlier);
}

void warn_no_start(Monitor& monitor) {
  monitor.warn(
      "no-start",
      "found no point where the objective and its gradient are finite; give the variables a `start`");
}

void drive(Stepper& stepper, const Problem& problem, const SmoothTerms& sum, const Vector& start, Pace pace,
           Monitor& monitor) {
  const Options& options = monitor.options();
  const bool may_hand_over = options.method == "auto" && problem.convex;
  const std::optional<Vector> first = start_in_domain(problem, sum, start);
  if (!first) {
    if (!may_hand_over) warn_no_start(monitor);
    return;
  }
  stepper.rescale(*first);
  stepper.reset(*first);

  JudgeSchedule schedule(pace.least_gap, 0.5);
  StallWatch watch(pace.patience, options.tol, may_hand_over);
  Iterate point{*first, std::vector<Vector>(problem.terms.size())};
  Vector earlier = *first;
  for (Index step = 1;; ++step) {
    const bool going = monitor.next() && stepper.step();
    if (going && !schedule.due(step, stepper.residual())) continue;
    earlier = point.x;
    point.x = stepper.x();
    stepper.fill_duals(point.duals);
    const Verdict verdict = monitor.judge(point, stepper.known());
    if (monitor.settled() || claim_runaway(problem, earlier, point.x, monitor)) return;
    if (!going || watch.stalled(step, verdict)) return;
    schedule.judged(step, stepper.residual(), verdict.error / options.tol);
  }
}

}  // namespace prox
