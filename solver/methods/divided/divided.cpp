#include "solver/methods/divided/divided.hpp"

#include <fmt/core.h>

#include "solver/methods/divided/multipliers.hpp"
#include "solver/methods/divided/newton.hpp"

namespace prox {
namespace {

using divided::largest_set;

// Whether a term may hide a sum over divided rows, which one process could not work on alone.
bool is_opaque(const Term& term) {
  const Traits traits = term.function->traits();
  return !first_row_sum(term) && !traits.has_prox && !traits.has_conjugate;
}

Assessment assess_divided(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  const std::optional<RowSum::Rows> rows = divided_rows(problem);
  if (!rows) return {.reason = "the objective has no sum over rows that are divided among processes"};
  if (!problem.convex) return {.reason = "the model is not convex"};
  if (!rows->plain) return {.reason = "the loss of each row must be one function of an affine expression"};
  if (std::ranges::any_of(problem.terms, is_opaque))
    return {.reason =
                "a sum over divided rows stands in a constraint or inside a function, or a term is a "
                "composition"};
  const Index restless = divided::CopiedTerms(problem).restless();
  const bool fits = restless <= largest_set && restless * rows->widest_block <= 4 * largest_set;
  if (!fits && rows->traits.smooth)
    return {.reason =
                fmt::format("a Hessian on {} variables costs more than the rounds that it saves", restless)};
  const auto order = static_cast<double>(std::min(problem.size, largest_set));
  return {.applies = true,
          .reason = rows->traits.smooth
                        ? "the loss is a smooth sum over divided rows"
                        : "the loss is a sum over divided rows, whose kinks multipliers round off",
          .cost = 0,
          .memory = 6 * order * order * sizeof(double),
          .facts = {
              {"rounds", fits ? "about 3 a step: Hessian, proposal, gradient" : "about 3 a gradient step"}}};
}

// Gives up once several judged points in a row are no better.
void descend(divided::Newton& newton, Monitor& monitor) {
  const double tol = monitor.options().tol, first = newton.objective(), first_scale = newton.scale();
  double best_error = infinity;
  for (int steps = 0, idle = 0; steps < 300 && idle < 5 && monitor.next(); ++steps) {
    const divided::Newton::Step step = newton.step();
    if (!step.possible || newton.objective() < first - 1e12 * first_scale) break;
    const bool near = step.exact || step.promised <= (step.whole ? 10 * tol : 1e-3 * tol);
    if (!near && !monitor.options().trace) {
      monitor.report({.objective = newton.objective(), .x = span(newton.x())});
      continue;
    }
    const double error = newton.judge().error;
    if (monitor.settled()) return;
    if (near) idle = error < 0.5 * best_error ? 0 : idle + 1;
    best_error = std::min(best_error, error);
  }
  newton.claim_unbounded();
  newton.judge();
}

void run_divided(const Problem& problem, const Iterate& start, Monitor& monitor) {
  if (!divided_rows(problem)->traits.smooth) return divided::run_multipliers(problem, start, monitor);
  divided::Newton newton(problem, monitor);
  if (newton.move_to(start.x) || newton.move_to(Vector::Ones(problem.size))) descend(newton, monitor);
}

}  // namespace

const Method& divided_newton_method() {
  static constexpr Method method{
      .name = "divided-newton",
      .summary = "proximal Newton on a working set, for rows that prox-mpi divides among processes",
      .assess = assess_divided,
      .run = run_divided};
  return method;
}

Assessment allow_for_division(const Method& method, const Problem& problem, Assessment assessment) {
  if (!assessment.applies || method.name == divided_newton_method().name ||
      std::ranges::none_of(problem.terms, is_divided))
    return assessment;
  const bool by_gradients =
      method.textbook || method.name == "apg" || method.name == "lbfgs" || method.name == "lagrangian";
  if (!by_gradients) return {.reason = "it needs the data itself, whose rows are divided among processes"};
  assessment.facts.emplace_back("rounds", "one for each value and each gradient");
  return assessment;
}

}  // namespace prox
