#include "solver/problem/certificate/sparse_fit.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/long_arrays.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {

Verdict SparseFit::judge(const Vector& x) const {
  if (!kernels::all_finite(span(x))) return {};
  Vector argument(loss.size()), dual(loss.size()), pull(x.size());
  loss.argument(span(x), span(argument));
  loss.function->gradient(span(argument), span(dual));
  set_zero(span(pull));
  loss.map->adjoint_add(span(dual), span(pull), -1);
  dual /= std::max(1.0, norm.function->dual_gauge(span(pull)));

  const double fit = loss.function->value(span(argument)), penalty = norm.function->value(span(x));
  const double objective = constant + fit + penalty;
  double bound = constant - loss.function->conjugate(span(dual));
  for (Index i = 0; i < dual.size(); ++i) bound += dual[i] * loss.offset[i];
  if (!std::isfinite(objective + bound)) return {};
  return {.objective = objective,
          .bound = bound,
          .error = objective == bound ? 0 : std::abs((objective - bound) / objective),
          .term_sizes = std::abs(constant) + std::abs(fit) + penalty};
}

std::optional<SparseFit> sparse_fit(const Problem& problem) {
  if (problem.terms.size() != 2 || !problem.linear.is(0) || !problem.convex) return std::nullopt;
  for (const int fit : {0, 1}) {
    const Term &loss = problem.terms[fit], &norm = problem.terms[1 - fit];
    const Piecewise* squares = as_piecewise(*loss.function);
    const Selection* all = as_selection(*norm.map);
    const Traits traits = norm.function->traits();
    const bool is_sparse_fit = squares && squares->is_quadratic() && as_selection(*loss.map) &&
                               loss.role == Role::objective && 2 * loss.size() <= problem.size;
    const bool is_norm = traits.norm && traits.family == Family::nuclear_norm && all && all->is_identity() &&
                         norm.offset.is(0) && norm.role == Role::objective;
    if (is_sparse_fit && is_norm) return SparseFit{loss, norm, problem.constant};
  }
  return std::nullopt;
}

}  // namespace prox
