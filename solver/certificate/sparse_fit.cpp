#include "solver/certificate/sparse_fit.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/singular_values.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// A' y, as the sparse matrix that it is.
Matrix scattered(const Selection& seen, const Vector& y, Shape shape) {
  std::vector<Triplet> entries;
  entries.reserve(y.size());
  for (Index i = 0; i < y.size(); ++i) {
    const Index place = seen.source(i);
    if (place >= 0) entries.push_back({place % shape.rows, place / shape.rows, seen.scale()[i] * y[i]});
  }
  return Matrix::from_triplets(shape, entries);
}

}  // namespace

Verdict SparseFit::judge(const Vector& x, double tol) const {
  if (!kernels::all_finite(span(x))) return {};
  Vector argument(loss.size()), dual(loss.size());
  loss.argument(span(x), span(argument));
  loss.function->gradient(span(argument), span(dual));
  const std::optional<double> pull =
      sparse_spectral_norm(scattered(*as_selection(*loss.map), dual, shape), tol / 20);
  if (!pull) return {};
  dual /= std::max(1.0, *pull / weight);

  const double fit = loss.function->value(span(argument)), penalty = norm.function->value(span(x));
  const double objective = constant + fit + penalty;
  double bound = constant - loss.function->conjugate(span(dual));
  double sizes = std::abs(bound);
  for (Index i = 0; i < dual.size(); ++i) {
    bound += dual[i] * loss.offset[i];
    sizes += std::abs(dual[i] * loss.offset[i]);
  }
  bound -= (4 + std::sqrt(static_cast<double>(dual.size()))) * epsilon * sizes;
  if (!std::isfinite(objective + bound)) return {};
  return {.objective = objective, .bound = bound, .term_sizes = std::abs(constant) + std::abs(fit) + penalty};
}

std::optional<SparseFit> sparse_fit(const Problem& problem) {
  if (problem.terms.size() != 2 || !problem.linear.is(0) || !problem.convex) return std::nullopt;
  for (const int fit : {0, 1}) {
    const Term &loss = problem.terms[fit], &norm = problem.terms[1 - fit];
    const Piecewise* squares = as_piecewise(*loss.function);
    const BlockSum* sum = as_block_sum(*norm.function);
    const Selection* all = as_selection(*norm.map);
    if (!squares || !squares->is_quadratic() || !as_selection(*loss.map) || loss.role != Role::objective)
      continue;
    if (!sum || sum->blocks().count() != 1 || !sum->traits().norm || !all || !all->is_identity() ||
        !norm.offset.is(0))
      continue;
    const Traits traits = sum->blocks().function(0)->traits();
    if (traits.family == Family::nuclear_norm && traits.matrix.size() == problem.size &&
        is_worth_sparse_norm(traits.matrix, loss.size()))
      return SparseFit{loss, norm, traits.matrix, sum->weights()[0], problem.constant};
  }
  return std::nullopt;
}

}  // namespace prox
