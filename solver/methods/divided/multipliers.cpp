#include "solver/methods/divided/multipliers.hpp"

#include "solver/methods/divided/envelope.hpp"
#include "solver/methods/divided/newton.hpp"
#include "solver/plan/solve.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"

namespace prox::divided {
namespace {

class RowMultipliers {
 public:
  RowMultipliers(const Problem& problem, Monitor& monitor)
      : problem_(problem),
        monitor_(monitor),
        newton_(problem, monitor),
        loss_(newton_.loss()),
        with_hessian_(newton_.copied().restless() <= largest_set) {}

  void run(const Vector& start);

 private:
  void choose_width();
  void smooth();
  int minimise(double goal);
  int minimise_by_gradients(double goal);
  double take_multipliers();

  const Problem& problem_;
  Monitor& monitor_;
  Newton newton_;
  OwnLoss& loss_;
  bool with_hessian_;
  std::vector<Vector> multipliers_;
  double width_ = 1;
};

// A start that is not zero is taken to be near the solution.
void RowMultipliers::choose_width() {
  double sums[2] = {};
  for (std::size_t t = 0; t < loss_.terms().size(); ++t) {
    const Function& function = *loss_.terms()[t].function;
    multipliers_.emplace_back(Vector::Zero(function.size()));
    if (function.traits().smooth) continue;
    sums[0] += distance_from_kinks(function, span(newton_.at().arguments[t]));
    sums[1] += static_cast<double>(function.size());
  }
  loss_.team().sum(sums);
  if (sums[0] > 0) width_ = sums[0] / sums[1] * (newton_.x().isZero(0) ? 1 : 0.1);
}

void RowMultipliers::smooth() {
  std::vector<FunctionPtr> functions;
  for (std::size_t t = 0; t < loss_.terms().size(); ++t) {
    const FunctionPtr& function = loss_.terms()[t].function;
    functions.push_back(function->traits().smooth ? function : envelope(function, multipliers_[t], width_));
  }
  loss_.use(std::move(functions));
  newton_.move_to(newton_.x());
}

// Both give the number of Newton's steps that it took, or would have been worth; 0 if it cannot go on.
int RowMultipliers::minimise(double goal) {
  constexpr int most_steps = 40;
  for (int steps = 1; with_hessian_; ++steps) {
    if (!monitor_.next()) return 0;
    const Newton::Step step = newton_.step();
    if (!step.possible) {
      newton_.claim_unbounded();
      with_hessian_ = false;
    } else if ((step.whole && step.promised <= goal) || step.promised <= 1e-3 * goal || steps == most_steps) {
      return steps;
    }
  }
  return monitor_.settled() ? 0 : minimise_by_gradients(goal);
}

int RowMultipliers::minimise_by_gradients(double goal) {
  constexpr Index most_iterations = 2000, worth_a_step = 50;
  Problem own{.size = problem_.size, .terms = loss_.terms()};
  for (std::size_t t = 0; t < own.terms.size(); ++t) own.terms[t].function = loss_.functions()[t];
  const auto sum = std::make_shared<RowSum>(loss_.team(), std::move(own), "rounded loss");
  Problem rounded = newton_.copied().problem();
  rounded.terms.push_back({.function = std::make_shared<BlockSum>(Blocks(sum, 1), 1.0),
                           .map = identity(problem_.size),
                           .beside_penalty = true});
  const Index left =
      monitor_.options().max_iter.value_or(most_iterations + monitor_.iterations()) - monitor_.iterations();
  // Without a bound the certificate asks for a hundredth of the tolerance, and of a first-order measure.
  const Options options{.tol = std::min(0.1, 1e4 * goal),
                        .max_iter = std::min(left, most_iterations),
                        .lockstep = true,
                        .cancelled = [&] { return monitor_.must_stop(); }};
  const Plan plan = make_plan(rounded, options);
  if (plan.chosen.empty()) return 0;
  const Iterate warm{newton_.x()};
  const Solution solved = solve(rounded, plan, options, monitor_.cache(), &warm);
  for (Index k = 0; k < std::max<Index>(1, solved.iterations); ++k) monitor_.next();
  if (solved.status == Status::infeasible || solved.status == Status::unbounded) return 0;
  return newton_.move_to(solved.point.x) && !monitor_.settled()
             ? static_cast<int>(1 + solved.iterations / worth_a_step)
             : 0;
}

// Gives the rows' share of the duality gap, relative to the objective.
double RowMultipliers::take_multipliers() {
  multipliers_ = newton_.at().slopes;
  double sums[2] = {};
  for (std::size_t t = 0; t < multipliers_.size(); ++t) {
    const Function& function = *loss_.terms()[t].function;
    const Vector& z = newton_.at().arguments[t];
    const double value = function.value(span(z));
    sums[0] += value;
    if (function.traits().smooth) continue;
    function.project_dual(span(multipliers_[t]));
    sums[1] += value + function.conjugate(span(multipliers_[t])) - multipliers_[t].dot(z);
  }
  loss_.team().sum(sums);
  loss_.lend(problem_, multipliers_);
  monitor_.report({.objective = newton_.objective() - newton_.at().value + sums[0], .x = span(newton_.x())});
  return std::isnan(sums[1]) ? infinity : std::max(0.0, sums[1]) / newton_.scale();
}

void RowMultipliers::run(const Vector& start) {
  if (!newton_.move_to(start)) return;
  choose_width();
  const double tol = monitor_.options().tol, narrowest = 1e-8 * width_;
  double gap = 1, best_error = infinity;
  for (int stage = 0, idle = 0; stage < 200 && idle < 8; ++stage) {
    smooth();
    const int steps = minimise(std::clamp(gap < 30 * tol ? 1e-4 * gap : 1e-2 * gap, 1e-6 * tol, 1e-2));
    if (steps == 0) break;
    gap = take_multipliers();
    if (gap <= tol) {
      const double error = newton_.judge().error;
      if (monitor_.settled()) return;
      idle = error < 0.7 * best_error ? 0 : idle + 1;
      best_error = std::min(best_error, error);
    }
    // A narrower width closes the gap sooner, and makes the next problem harder.
    if (gap > 0.1 * tol)
      width_ = std::max(narrowest, width_ * (steps <= 4 ? 0.15 : steps <= 12 ? 0.35 : 0.7));
  }
  newton_.claim_unbounded();
  newton_.judge();
}

}  // namespace

void run_multipliers(const Problem& problem, const Iterate& start, Monitor& monitor) {
  RowMultipliers(problem, monitor).run(start.x);
}

}  // namespace prox::divided
