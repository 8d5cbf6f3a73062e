#include "solver/methods/working_set/cd.hpp"

#include "solver/methods/working_set/design.hpp"
#include "solver/methods/working_set/engine.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

using working_set::Roles;

// The variables that have a kink or a bound to rest on.
double resting_variables(const Problem& problem, const Roles& roles) {
  Index count = 0;
  for (const Index t : roles.separable) {
    const Piecewise& pieces = *as_piecewise(*problem.terms[t].function);
    if (!pieces.parts().curved && (pieces.has_kink() || pieces.has_bounds())) count += pieces.size();
  }
  for (const Index t : roles.grouped)
    count += problem.terms[t].function->traits().norm ? problem.terms[t].size() : 0;
  return static_cast<double>(std::min(count, problem.size));
}

// Measured on regressions: a few scans, and some tens of sweeps over the fifth of the columns that stays
// in the set. Sweeps over columns that cannot rest are many, unless a Gram matrix takes their place.
double expected_cost(const Problem& problem, const Roles& roles) {
  double pass = 0, steps = 1;
  for (const Index t : roles.losses) {
    const Term& term = problem.terms[t];
    const Piecewise* pieces = as_piecewise(*term.function);
    steps = std::max(steps, !pieces ? 6.0 : pieces->is_quadratic() ? 1 : 3);
    if (!term.function->traits().finite) steps = 30;
    pass += 5 * static_cast<double>(term.size());
    for (const Summand& piece : summands(term.map)) {
      // Differences and blurs are badly conditioned, and their columns must first be formed.
      pass += !piece.core                      ? 0
              : working_set::shows_data(piece) ? piece.core->cost()
                                               : 20 * piece.core->explicit_entries();
    }
  }
  for (const Index t : roles.grouped) {
    const Family family = problem.terms[t].function->traits().family;
    if (family != Family::euclidean_norm && family != Family::sorted_norm) steps *= 20;  // no exact step
  }
  const auto size = static_cast<double>(problem.size);
  const double always_inside = size - resting_variables(problem, roles);
  const bool fits_gram = always_inside <= static_cast<double>(working_set::gram_capacity(problem, roles));
  const double sweeps = fits_gram ? std::min(1000.0, 20 + always_inside / 4) : 1000;
  return (pass + 5 * size) * (8 + steps * (12 + 2 * sweeps * always_inside / size));
}

Assessment assess(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  const Roles roles = working_set::assign_roles(problem);
  if (!roles.obstacle.empty()) return {.reason = roles.obstacle};
  const auto capacity = static_cast<double>(working_set::gram_capacity(problem, roles));
  double entries = 1.5 * capacity * capacity + 3 * static_cast<double>(problem.size);
  for (const Index t : roles.losses) entries += 20 * static_cast<double>(problem.terms[t].size());
  return {.applies = true,
          .reason = roles.grouped.empty()
                        ? "the model is a smooth loss plus a penalty on each variable"
                        : "the model is a smooth loss plus a penalty on groups of variables",
          .cost = expected_cost(problem, roles),
          .memory = entries * sizeof(double),
          .facts = {{"rate", "linear once the support has settled"}}};
}

void run(const Problem& problem, const Iterate& start, Monitor& monitor) {
  working_set::run_engine(problem, working_set::assign_roles(problem), start, monitor);
}

}  // namespace

const Method& cd_method() {
  static constexpr Method method{
      .name = "cd",
      .summary = "block coordinate descent inside proximal Newton, on a working set",
      .assess = assess,
      .run = run,
      .resumes = true};
  return method;
}

}  // namespace prox
