// The subgradient method: x <- the projection of x - step * (a subgradient at x) onto the constraints.
#include <fmt/core.h>

#include "solver/methods/gradient/curvature.hpp"
#include "solver/methods/gradient/start.hpp"
#include "solver/methods/smooth/lagrangian.hpp"
#include "solver/methods/textbook/recorder.hpp"
#include "solver/methods/textbook/row_batches.hpp"
#include "solver/methods/textbook/textbook.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

using StepRule = TextbookOptions::StepRule;
using Schedule = TextbookOptions::Schedule;

// A term that holds both a function and bounds goes to both sides.
struct Sides {
  SmoothTerms objective;  // used through subgradients, and so not smooth after all
  Problem constraints;
};

Sides take_sides(const Problem& problem) {
  Sides sides{{problem.size, {}, problem.linear}, {.size = problem.size}};
  for (Index number = 0; number < std::ssize(problem.terms); ++number) {
    Term term = problem.terms[number];
    const Piecewise* entries = as_piecewise(*term.function);
    if (!term.function->traits().indicator) {
      if (!entries || !entries->has_bounds()) {
        sides.objective.terms.push_back(std::move(term));
        continue;
      }
      Piecewise::Parts unbounded = entries->parts();
      const Coefficients lower = std::exchange(unbounded.lower, -infinity);
      const Coefficients upper = std::exchange(unbounded.upper, infinity);
      sides.objective.terms.push_back(
          {std::make_shared<Piecewise>(term.size(), unbounded), term.map, term.offset});
      term.function = std::make_shared<Piecewise>(term.size(), box(lower, upper));
      term.role = Role::constraint;
    }
    sides.constraints.terms.push_back(std::move(term));
  }
  return sides;
}

// The dearest term that is a sum over rows. A penalty is one too, but only for want of any other.
std::optional<std::size_t> find_loss(const std::vector<Term>& terms) {
  const auto rank = [](const Term& term) {
    return term.function->separable() ? term.map->cost() * (as_selection(*term.map) ? 1 : 1e6) : 0;
  };
  const auto loss = std::ranges::max_element(terms, {}, rank);
  if (loss == terms.end() || rank(*loss) == 0) return std::nullopt;
  return loss - terms.begin();
}

class Subgradients {
 public:
  Subgradients(SmoothTerms objective, const TextbookOptions& settings)
      : exact_(without_batched(std::move(objective), settings), nullptr), point_(exact_.blank_point()) {}

  const Vector& at(const Vector& x) {
    move_to(x);
    direction_ = exact_.gradient(point_);
    if (batches_) batches_->add_subgradient(x, direction_);
    return direction_;
  }

  // The objective without its constant, where it comes with the subgradient's products.
  std::optional<double> value(const Vector& x) {
    if (batches_) return std::nullopt;
    move_to(x);
    return exact_.value(point_);
  }

  Index epoch() const { return batches_ ? batches_->epoch() : 1; }

 private:
  SmoothTerms without_batched(SmoothTerms objective, const TextbookOptions& settings) {
    const std::optional<std::size_t> loss = find_loss(objective.terms);
    if (settings.batch > 0 && loss && settings.batch < objective.terms[*loss].size()) {
      batches_.emplace(objective.terms[*loss], settings.batch, settings.order);
      objective.terms.erase(objective.terms.begin() + *loss);
    }
    return objective;
  }

  void move_to(const Vector& x) {
    if (std::exchange(located_, true) && x == point_.x) return;
    point_.x = x;
    exact_.locate_ahead(point_, point_, 0, point_);
  }

  std::optional<RowBatches> batches_;
  SmoothPart exact_;
  SmoothPoint point_;
  bool located_ = false;
  Vector direction_;
};

SmoothTerms smooth_side(const Problem& problem) {
  return smooth_terms(problem, split(problem, Prefer::gradient).smooth);
}

// By default R/G, with guesses from the start for the distance R and the subgradients' size G.
double base_step(const Problem& problem, const Vector& x, const Vector& subgradient, Monitor& monitor) {
  const TextbookOptions& settings = monitor.options().textbook;
  if (settings.step_rule == StepRule::fixed) return settings.step;
  const SmoothTerms smooth = smooth_side(problem);
  const double curvature = has_lipschitz(smooth) ? lipschitz(smooth, &monitor.cache()) : 0;
  if (settings.step_rule == StepRule::lipschitz && curvature > 0) return 1 / curvature;
  const double guess = subgradient.norm() > 0 ? std::max(1.0, x.norm()) / subgradient.norm() : 1;
  return curvature > 0 ? std::min(guess, 1 / curvature) : guess;
}

double decay(Schedule schedule, Index step) {
  const auto k = static_cast<double>(step);
  return schedule == Schedule::constant ? 1 : schedule == Schedule::sqrt ? std::sqrt(k) : k;
}

void run_subgradient(const Problem& problem, const Iterate& start, Monitor& monitor) {
  const Options& options = monitor.options();
  const Sides sides = take_sides(problem);
  const std::optional<Vector> first = start_in_domain(problem, sides.objective, start.x);
  if (!first) return warn_no_start(monitor);
  const Composite sets = split(sides.constraints, Prefer::prox);
  std::optional<InexactProx> inexact;
  if (!sets.awkward.empty()) {
    inexact.emplace(SmoothTerms{problem.size}, sides.constraints, sets.regulariser, sets.awkward, *first,
                    monitor);
  }
  const auto project = [&](const Vector& v, Vector& out) {
    inexact ? (*inexact)(span(v), 1, span(out)) : sets.regulariser.prox(span(v), 1, span(out));
  };
  Subgradients subgradients(sides.objective, options.textbook);
  const auto objective = [&](const Vector& x) {
    const std::optional<double> value = subgradients.value(x);
    return value ? problem.constant + *value : monitor.certificate().objective(x);
  };

  Vector x = *first, forward(problem.size), mean(problem.size);
  project(x, mean);  // so that the mean is feasible even if the start is not
  Recorder recorder(problem, monitor, nullptr, gradient_cost(sides.objective));
  recorder.begin(x, objective(x));
  if (options.textbook.average) recorder.answer_with(mean);
  double base = 0, total = 0;
  for (Index k = 1; monitor.next(); ++k) {
    const Vector& direction = subgradients.at(x);
    if (k == 1) base = base_step(problem, x, direction, monitor);
    const double step = base / decay(options.textbook.schedule, k);
    total += step;
    if (k > 1) mean += step / total * (x - mean);
    forward = x - step * direction;
    project(forward, x);
    // The objective takes a pass over all rows, which would undo what batches save.
    if (!options.trace && k % subgradients.epoch() != 0 && k != options.max_iter) continue;
    const Progress row{.objective = objective(x),
                       .step = step,
                       .gradient_mapping = direction.norm(),
                       .prox_calls = sides.constraints.terms.empty() ? 0 : k};
    if (!recorder.record(x, row)) break;
  }
  recorder.finish();
}

Assessment assess_subgradient(const Problem& problem, const Options& options, bool thorough) {
  const TextbookOptions& settings = options.textbook;
  if (settings.step_rule == StepRule::backtracking) {
    return {.reason = "a subgradient need not point downhill, so its step cannot backtrack"};
  }
  const SmoothTerms smooth = smooth_side(problem);
  if (settings.step_rule == StepRule::lipschitz && (smooth.terms.empty() || !has_lipschitz(smooth))) {
    return {.reason = "no smooth part has a known Lipschitz constant; give the step as a number"};
  }
  const Sides sides = take_sides(problem);
  if (settings.batch > 0 && !find_loss(sides.objective.terms)) {
    return {.reason = "`batch` needs a loss that is a sum over rows"};
  }
  std::string reason = no_prox_reason(sides.constraints, split(sides.constraints, Prefer::prox).awkward);
  if (!reason.empty()) return {.reason = std::move(reason)};
  Assessment assessment{true, "every term has a subgradient or a projection",
                        1e12 * gradient_cost(sides.objective)};
  if (thorough) {
    assessment.facts.emplace_back("step", settings.step_rule == StepRule::fixed
                                              ? fmt::format("{:.6g}", settings.step)
                                              : "from the start");
    assessment.facts.emplace_back("rate", problem.convex && settings.batch == 0
                                              ? "(R² + Σαᵢ²‖gᵢ‖²)/(2Σαᵢ), which is O(1/√k) at best"
                                              : "none is promised");
  }
  return assessment;
}

}  // namespace

const Method& subgradient_method() {
  static const Method method{"subgradient", "the projected subgradient method, also by batches of rows", true,
                             assess_subgradient, run_subgradient};
  return method;
}

}  // namespace prox
