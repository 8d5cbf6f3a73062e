#include "solver/certificate/allowances.hpp"

#include "solver/certificate/minors.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {

double indefinite_pairing(const Term& term, ConstSpan z, const Vector& y) {
  if (!is_semidefinite_constraint(*term.function)) return 0;
  Vector kept = y;
  drop_indefinite_rows(*term.function, kept);
  return (y - kept).cwiseProduct(view(z)).lpNorm<1>();
}

double pairing_outside_cone(const Term& term, ConstSpan z, const Vector& y) {
  if (!as_epigraph(*term.function)) return 0;
  Vector inside = y;
  term.function->project_dual(span(inside));
  return (y - inside).cwiseProduct(view(z)).lpNorm<1>();
}

double reach_of_duals(const Problem& problem, const Vector& x, const Duals& duals) {
  Vector scale;
  double reach = 0;
  for (Index t = 0; t < std::ssize(duals); ++t) {
    const std::optional<Index> first = penalty_start(problem.terms[t]);
    const Piecewise* pieces = as_piecewise(*problem.terms[t].function);
    if (!first || pieces->parts().curved || !pieces->has_bounds()) continue;
    for (Index i = 0, j = *first; i < duals[t].size(); ++i, ++j) {
      const Piece piece = pieces->piece(i).from(x[j]);
      const double y = duals[t][i], excess = y - piece.subdifferential(0).clamp(y);
      if (excess == 0) continue;
      if (scale.size() == 0) scale = imbalance_scale(problem, duals);
      reach += scale[j] * std::abs((piece.value(0) + piece.conjugate(y)) / excess) * (piece.curvature == 0);
    }
  }
  return reach;
}

double cancellation_of_slope(const Problem& problem, const Duals& duals) {
  double slope = 0;
  for (Index j = 0; j < problem.size; ++j) slope = std::max(slope, std::abs(problem.linear[j]));
  return ratio(4 * imbalance_scale(problem, duals).lpNorm<Eigen::Infinity>(), slope);
}

}  // namespace prox
