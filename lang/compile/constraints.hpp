#pragma once

#include "lang/compile/term_builder.hpp"

namespace prox {

// One side of one relation, sorted by what can be made of it.
struct Condition {
  enum class Kind {
    bounds,     // lower <= Σ parts <= upper, with auxiliary variables for whatever is not affine
    call,       // weight * f(argument) + Σ parts <= 0, for the nonlinear call `node`
    nonlinear,  // as `bounds`, in a model that is not convex
    psd,
    simplex,
  };
  Kind kind = Kind::bounds;
  Index constraint = 0;
  Index relation = 0;
  Shape shape;
  Index simplices = 1;  // if there are several, each is a row
  std::vector<ScaledNode> parts;
  Coefficients lower = -infinity;
  Coefficients upper = infinity;
  NodeId node = -1;
  double weight = 1;
  double sign = 1;  // of its share of the relation's multiplier
};

std::vector<Condition> sort_constraints(const Graph& graph);
// Appends the nodes whose affine forms the conditions need.
void add_wanted_nodes(const Graph& graph, const std::vector<Condition>& conditions,
                      std::vector<NodeId>& wanted);
void add_constraint_terms(const std::vector<Condition>& conditions, TermBuilder& builder);

}  // namespace prox
