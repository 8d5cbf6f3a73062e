// Proximal minimisation: x <- the prox of the whole objective at x.
#include <fmt/core.h>

#include "solver/methods/gradient/apg.hpp"
#include "solver/methods/gradient/curvature.hpp"
#include "solver/methods/gradient/start.hpp"
#include "solver/methods/smooth/lagrangian.hpp"
#include "solver/methods/textbook/recorder.hpp"
#include "solver/methods/textbook/textbook.hpp"

namespace prox {
namespace {

using StepRule = TextbookOptions::StepRule;

double step_of(const TextbookOptions& settings) {
  return settings.step_rule == StepRule::fixed ? settings.step : 1;
}

bool has_formula(const Composite& parts) { return parts.smooth.empty() && parts.awkward.empty(); }

Assessment assess_proximal_point(const Problem& problem, const Options& options, bool thorough) {
  const StepRule rule = options.textbook.step_rule;
  if (rule == StepRule::lipschitz || rule == StepRule::backtracking) {
    return {.reason = "its step must be a number, and any positive one converges"};
  }
  const Composite parts = best_split(problem);
  if (std::string reason = no_prox_reason(problem, parts.awkward); !reason.empty()) {
    return {.reason = std::move(reason)};
  }
  const double pass = gradient_cost(smooth_terms(problem, parts.smooth)) +
                      prox_cost(problem, parts.regulariser.terms()) + prox_cost(problem, parts.awkward);
  Assessment assessment{
      true, has_formula(parts) ? "the whole model is one prox" : "the model's prox is solved inside",
      (has_formula(parts) ? 1e3 : 1e5) * pass};
  if (thorough) {
    assessment.facts.emplace_back("step", fmt::format("{:.6g}", step_of(options.textbook)));
    assessment.facts.emplace_back(
        "rate", problem.convex ? "R²/2ηk, with η the step and R the distance from the start to a solution"
                               : "the gradient mapping tends to zero");
  }
  return assessment;
}

void run_proximal_point(const Problem& problem, const Iterate& start, Monitor& monitor) {
  const Composite parts = best_split(problem);
  const SmoothTerms sum = smooth_terms(problem, parts.smooth);
  std::optional<Vector> x = start_in_domain(problem, sum, start.x);
  if (!x) return warn_no_start(monitor);
  std::optional<InexactProx> inexact;
  if (!has_formula(parts)) inexact.emplace(sum, problem, parts.regulariser, parts.awkward, *x, monitor);
  Recorder recorder(problem, monitor, inexact ? &*inexact : nullptr, 0);
  recorder.begin(*x, monitor.certificate().objective(*x));

  const double step = step_of(monitor.options().textbook);
  Vector tilted(problem.size), next(problem.size);
  for (Index calls = 1; monitor.next(); ++calls) {
    if (inexact) {
      (*inexact)(span(*x), step, span(next));
    } else {
      for (Index j = 0; j < problem.size; ++j) tilted[j] = (*x)[j] - step * problem.linear[j];
      parts.regulariser.prox(span(tilted), step, span(next));
    }
    x->swap(next);
    if (!recorder.record(*x, {.objective = monitor.certificate().objective(*x),
                              .step = step,
                              .gradient_mapping = (*x - next).norm() / step,
                              .prox_calls = calls})) {
      break;
    }
  }
  recorder.finish();
}

}  // namespace

const Method& proximal_point_method() {
  static const Method method{"proximal-point", "proximal minimisation", true, assess_proximal_point,
                             run_proximal_point};
  return method;
}

}  // namespace prox
