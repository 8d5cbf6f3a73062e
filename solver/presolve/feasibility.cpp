#include "solver/presolve/feasibility.hpp"

#include <fmt/core.h>

#include "solver/certificate/primal.hpp"
#include "solver/linalg/long_arrays.hpp"
#include "solver/presolve/parts.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// Moves the entries of a direct term that lie outside its domain, or on an edge where it is infinite.
void enter_domain(const Term& term, const Selection& selection, Vector& x) {
  Vector z(term.size());
  term.argument(span(x), span(z));
  if (term.function->value(span(z)) < infinity) return;
  const Separable* entries = term.function->separable();
  Vector inside(term.size());
  term.function->interior_point(span(inside));
  for (Index i = 0; i < term.size(); ++i) {
    if (entries && entries->value_at(i, z[i]) < infinity) continue;
    x[selection.source(i)] = (inside[i] - term.offset[i]) / selection.scale()[i];
  }
}

}  // namespace

std::optional<Iterate> crossed_bounds(const Problem& problem) {
  for (std::size_t t = 0; t < problem.terms.size(); ++t) {
    const Piecewise* pieces = as_piecewise(*problem.terms[t].function);
    if (!pieces || pieces->traits().finite) continue;
    const auto crossed = [&](Index i) {
      const Interval domain = pieces->domain(i);
      return domain.low > domain.high || domain.low == infinity || domain.high == -infinity;
    };
    for (Index i = 0; i < (pieces->is_uniform() ? 1 : pieces->size()); ++i) {
      if (!crossed(i)) continue;
      Iterate ray{{}, std::vector<Vector>(problem.terms.size())};
      ray.duals[t] = Vector::Unit(pieces->size(), i);
      return ray;
    }
  }
  return std::nullopt;
}

Vector feasible_start(const Problem& problem) {
  Vector x(problem.size);
  set_zero(span(x));
  if (problem.start.size() > 0) x = problem.start;
  const auto finite = [](const Term& term) { return term.function->traits().finite; };
  if (problem.start.size() == 0 && std::ranges::all_of(problem.terms, finite)) return x;
  settle_point(problem, x);
  for (const Term& term : problem.terms) {
    const Selection* selection = as_selection(*term.map);
    if (term.role == Role::objective && !term.function->traits().finite && selection &&
        selection->is_injective()) {
      enter_domain(term, *selection, x);
    }
  }
  settle_point(problem, x);
  return x.array().isFinite().select(x, 0);
}

Problem feasibility_problem(const Problem& problem) {
  Problem feasibility{.size = problem.size, .terms = problem.terms, .definitions = problem.definitions};
  for (Term& term : feasibility.terms) {
    const Function& function = *term.function;
    if (term.role != Role::objective || function.traits().symmetric_matrix) continue;
    Piecewise::Parts domain = box(tabulate(term.size(), [&](Index i) { return function.domain(i).low; }),
                                  tabulate(term.size(), [&](Index i) { return function.domain(i).high; }));
    if (!penalty_start(term) && !function.traits().finite) term.role = Role::constraint;
    term.function = std::make_shared<Piecewise>(term.size(), std::move(domain));
  }
  feasibility.terms.push_back(
      {.function = std::make_shared<Piecewise>(problem.size, Piecewise::Parts{.curvature = 1.0}),
       .map = identity(problem.size),
       .beside_penalty = true});
  return feasibility;
}

std::vector<std::string> describe_presolve(const Problem& problem) {
  std::vector<std::string> steps;
  const Partition found = partition(problem);
  if (found.fixed > 0)
    steps.push_back(fmt::format("fixed entries of variables are taken out ({})", found.fixed));
  if (found.parts.size() > 1) {
    steps.push_back(fmt::format("{} parts share no variable, and each is planned and solved on its own",
                                found.parts.size()));
  }
  return steps;
}

}  // namespace prox
