#pragma once

#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/problem.hpp"
#include "solver/problem/rules/blocks.hpp"

namespace prox::structured {

// weight * the nuclear norm of the matrix of variables that begins at `first`.
struct NuclearTerm {
  Index term;
  Index first;
  Shape shape;
  double weight;
};

inline std::optional<NuclearTerm> find_nuclear_term(const Problem& problem) {
  if (!problem.convex || !problem.linear.is(0)) return std::nullopt;
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    const Term& term = problem.terms[t];
    const BlockSum* sum = as_block_sum(*term.function);
    const Selection* run = as_selection(*term.map);
    if (!sum || sum->blocks().count() != 1 || !sum->tilt().is(0) || !run || !run->is_window() ||
        !run->scale().is(1) || !term.offset.is(0))
      continue;
    const Traits traits = sum->blocks().function(0)->traits();
    if (traits.family == Family::nuclear_norm && traits.norm && traits.matrix.size() == term.size())
      return NuclearTerm{t, run->source(0), traits.matrix, sum->weights()[0]};
  }
  return std::nullopt;
}

}  // namespace prox::structured
