// Gradient descent, ISTA and FISTA: one loop, without a prox, without momentum, and with both.
#include <fmt/core.h>

#include "solver/methods/gradient/apg.hpp"
#include "solver/methods/gradient/curvature.hpp"
#include "solver/methods/gradient/forward_backward.hpp"
#include "solver/methods/gradient/start.hpp"
#include "solver/methods/smooth/descent.hpp"
#include "solver/methods/smooth/lagrangian.hpp"
#include "solver/methods/textbook/recorder.hpp"
#include "solver/methods/textbook/textbook.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

enum class Variant { gradient, ista, fista };
using StepRule = TextbookOptions::StepRule;

Composite parts_for(Variant variant, const Problem& problem) {
  if (variant != Variant::gradient) return split(problem, Prefer::gradient);
  return {all_terms(problem).numbers, Regulariser(problem, {}), {}};
}

bool backtracks(const TextbookOptions& settings, const SmoothTerms& sum) {
  return settings.step_rule == StepRule::backtracking ||
         (settings.step_rule == StepRule::automatic && !has_lipschitz(sum));
}

// With L = 0 any step is safe.
double safe_step(double lipschitz) { return lipschitz > 0 ? 1 / lipschitz : 1; }

class Momentum {
 public:
  Momentum(Variant variant, const TextbookOptions& settings)
      : used_(variant == Variant::fista), by_ratio_(settings.momentum == TextbookOptions::Momentum::ratio) {}

  // The momentum after this step. The ratio (k - 2)/(k + 1) belongs to the step k that follows.
  double value() const { return !used_ ? 0 : by_ratio_ ? (steps_ - 1) / (steps_ + 2) : tau_.momentum(); }
  void advance() {
    tau_.advance();
    ++steps_;
  }
  void reset() {
    tau_.reset();
    steps_ = 1;
  }

 private:
  bool used_;
  bool by_ratio_;
  MomentumSequence tau_;
  double steps_ = 1;
};

// Leaves a proposal to accept, and its length in `step`. False if backtracking finds none.
bool find_step(ForwardBackward& iteration, const TextbookOptions& settings, bool searching,
               Momentum& momentum, double& step) {
  while (step > 1e-300) {
    iteration.propose(step);
    const bool restarting = settings.restart && iteration.opposes_momentum();
    iteration.look_ahead(restarting ? 0 : momentum.value());
    if (searching && iteration.model_ratio() > model_ratio_limit) {
      step *= settings.shrink;
      continue;
    }
    if (restarting) momentum.reset();
    return true;
  }
  return false;
}

double awkward_value(const Problem& problem, const std::vector<Index>& awkward, const Vector& x,
                     Vector& scratch) {
  double total = 0;
  for (const Index number : awkward) {
    const Term& term = problem.terms[number];
    if (term.role != Role::objective) continue;
    if (scratch.size() < term.size()) scratch.resize(term.size());
    const Span z = span(scratch).first(term.size());
    term.argument(span(x), z);
    // The inner solve meets a domain only to its tolerance.
    for (Index i = 0; i < term.size(); ++i) z[i] = term.function->domain(i).clamp(z[i]);
    total += term.function->value(z);
  }
  return total;
}

template <Variant variant>
void run(const Problem& problem, const Iterate& start, Monitor& monitor) {
  const TextbookOptions& settings = monitor.options().textbook;
  const Composite parts = parts_for(variant, problem);
  const SmoothTerms sum = smooth_terms(problem, parts.smooth);
  const std::optional<Vector> first = start_in_domain(problem, sum, start.x);
  if (!first) return warn_no_start(monitor);

  ForwardBackward iteration(sum, problem, parts.regulariser, &monitor.cache());
  std::optional<InexactProx> inexact;
  if (!parts.awkward.empty()) {
    inexact.emplace(SmoothTerms{problem.size}, problem, parts.regulariser, parts.awkward, *first, monitor);
    iteration.use_prox(std::ref(*inexact));
  }
  iteration.reset(*first);
  Vector scratch;
  const auto objective = [&] {
    return problem.constant + iteration.objective() +
           awkward_value(problem, parts.awkward, iteration.x(), scratch);
  };
  Recorder recorder(problem, monitor, inexact ? &*inexact : nullptr,
                    gradient_cost(sum) + prox_cost(problem, parts.regulariser.terms()));
  recorder.begin(*first, objective());

  const bool searching = backtracks(settings, sum);
  double step = searching                               ? settings.initial_step
                : settings.step_rule == StepRule::fixed ? settings.step
                                                        : safe_step(lipschitz(sum, &monitor.cache()));
  Momentum momentum(variant, settings);
  while (monitor.next()) {
    if (searching && variant != Variant::fista) step = settings.initial_step;
    if (!find_step(iteration, settings, searching, momentum, step)) break;
    Progress row{
        .step = step, .gradient_mapping = iteration.mapping_norm(), .prox_calls = iteration.prox_calls()};
    if (!iteration.accept()) momentum.reset();
    momentum.advance();
    row.objective = objective();
    if (!recorder.record(iteration.x(), row, iteration.known())) break;
  }
  recorder.finish();
}

std::string obstacle(Variant variant, const Problem& problem, const Composite& parts) {
  if (variant != Variant::gradient) return no_prox_reason(problem, parts.awkward);
  if (std::string reason = not_smooth_reason(problem); !reason.empty()) return reason;
  const auto is_bounded = [](const Term& term) {
    const Piecewise* entries = as_piecewise(*term.function);
    return entries && entries->has_bounds();
  };
  return std::ranges::any_of(problem.terms, is_bounded) ? "the model has bounds, onto which ista projects"
                                                        : "";
}

std::string rate(Variant variant, const TextbookOptions& settings, bool convex, double upper, double lower) {
  if (settings.step_rule == StepRule::fixed && settings.step * upper > 1 + 1e-6) {
    return "none is promised for a step that may exceed 1/L";
  }
  if (variant == Variant::fista && settings.restart)
    return "none is promised with restarts; linear in practice";
  if (!convex) return variant == Variant::fista ? "none is promised" : "the gradient mapping tends to zero";
  if (variant == Variant::fista) return "2LR²/(k + 1)², with R the distance from the start to a solution";
  if (lower > 0 && upper < infinity) return fmt::format("(1 - ν/L)ᵏ LR²/2, with ν/L = {:.3g}", lower / upper);
  return "LR²/2k, with R the distance from the start to a solution";
}

template <Variant variant>
Assessment assess(const Problem& problem, const Options& options, bool thorough) {
  const TextbookOptions& settings = options.textbook;
  const Composite parts = parts_for(variant, problem);
  if (std::string reason = obstacle(variant, problem, parts); !reason.empty())
    return {.reason = std::move(reason)};
  const SmoothTerms sum = smooth_terms(problem, parts.smooth);
  if (settings.step_rule == StepRule::lipschitz && !has_lipschitz(sum)) {
    return {
        .reason =
            "the gradient has no known Lipschitz constant; give the step as a number or \"backtracking\""};
  }
  const double step_cost = gradient_cost(sum) + prox_cost(problem, parts.regulariser.terms()) +
                           300 * prox_cost(problem, parts.awkward);
  Assessment assessment{true,
                        variant == Variant::gradient ? "the model is smooth"
                        : parts.awkward.empty() ? "the model is smooth plus one prox"
                                                : "the model is smooth plus a prox that is solved inside",
                        (variant == Variant::fista ? 2e3 : 2e4) * step_cost};
  if (!thorough) return assessment;
  const auto [upper, lower] = add_curvature_facts(sum, assessment);
  assessment.facts.emplace_back("step", backtracks(settings, sum) ? "backtracking"
                                        : settings.step_rule == StepRule::fixed
                                            ? fmt::format("{:.6g}", settings.step)
                                            : fmt::format("1/L = {:.6g}", safe_step(upper)));
  assessment.facts.emplace_back("rate", rate(variant, settings, problem.convex, upper, lower));
  return assessment;
}

}  // namespace

const Method& gradient_method() {
  static const Method method{"gradient", "gradient descent", true, assess<Variant::gradient>,
                             run<Variant::gradient>};
  return method;
}

const Method& ista_method() {
  static const Method method{"ista", "proximal (or projected) gradient descent", true, assess<Variant::ista>,
                             run<Variant::ista>};
  return method;
}

const Method& fista_method() {
  static const Method method{"fista", "proximal gradient with Nesterov's momentum", true,
                             assess<Variant::fista>, run<Variant::fista>};
  return method;
}

}  // namespace prox
