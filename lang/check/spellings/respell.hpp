// Rewrites a model's expressions and constraints, from the variables up.
#pragma once

#include "lang/check/spellings/builder.hpp"

namespace prox {

// The statements of the model, over the builder's nodes.
struct Statements {
  NodeId objective = -1;
  std::vector<Constraint> constraints;

  // Every place that holds a node.
  std::vector<NodeId*> roots();
};

Statements respell(Builder& builder);

// What `analyse` would find of these nodes of a graph as written, which need not be complete.
std::vector<Curvature> curvatures_of(const Graph& written, std::vector<NodeId> nodes);

}  // namespace prox
