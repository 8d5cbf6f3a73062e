#pragma once

#include "lang/compile/multipliers.hpp"
#include "lang/compile/penalties.hpp"
#include "lang/compile/shifts.hpp"

namespace prox {

// A term costs the methods a pass over all the unknowns. Beyond this many of one row, they are pooled.
inline constexpr Index most_scalar_terms = 200;

// Σ weights · blocks(argument) + tilt'argument, on its way to being a term.
struct Draft {
  Blocks blocks;
  Coefficients weights = 1.0;
  Coefficients tilt;
  Affine argument;
};

// The passes of a loop as one draft. Either all of them go entry by entry, or none.
Draft joined(std::vector<Draft> drafts);

// On a symmetric variable, a function of the whole matrix becomes one of the packed entries, on which its
// prox is direct. Returns whether it did.
bool pack_if_symmetric(const Graph& graph, const std::vector<Placement>& placements, FunctionPtr& function,
                       Affine& argument);

// What the objective and the constraints both add their terms to.
struct TermBuilder {
  TermBuilder(const Graph& model, const AffineForms& affine_forms, NormalForm& result)
      : graph(model), forms(affine_forms), form(result), penalties(affine_forms.placements()) {}

  Index origin(SourceSpan span, Index constraint = -1);
  Index add(FunctionPtr function, const Affine& argument, Role role, Index origin);
  // As those of PenaltyGatherer.
  bool take_penalty(const Piecewise::Parts& f, const Affine& argument, Index origin);
  bool take_linear(Index variable, const Coefficients& slopes);

  const Graph& graph;
  const AffineForms& forms;
  NormalForm& form;
  PenaltyGatherer penalties;
  Multipliers multipliers;
  ShiftLog* log = nullptr;  // if the graph has inputs
};

}  // namespace prox
