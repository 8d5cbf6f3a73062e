#include "solver/presolve/presolve.hpp"

#include <ranges>

#include "solver/problem/divided/row_sum.hpp"

namespace prox {

void Presolved::reduce(Iterate& point) const {
  for (const ReductionPtr& reduction : reductions) reduction->reduce(point);
}

void Presolved::restore(Iterate& iterate, Reduction::Kind kind) const {
  for (const ReductionPtr& reduction : std::views::reverse(reductions)) reduction->restore(iterate, kind);
}

std::optional<Presolved> presolve(const Problem& problem) {
  // A local solve depends on its path. A nested expression or a divided sum hides its data from the
  // reductions.
  const auto is_opaque = [](const Term& term) {
    return !term.function->traits().has_conjugate || is_divided(term);
  };
  if (!problem.convex || std::ranges::any_of(problem.terms, is_opaque)) return std::nullopt;
  Presolved presolved{problem};
  for (const auto reduce : {centre_columns, move_origin, rescale_variables}) {
    if (ReductionPtr reduction = reduce(presolved.problem))
      presolved.reductions.push_back(std::move(reduction));
  }
  if (presolved.reductions.empty()) return std::nullopt;
  return presolved;
}

}  // namespace prox
