// The objective as a weighted sum of calls, a linear part and a constant.
#pragma once

#include "lang/compile/composition.hpp"

namespace prox {

struct WeightedCall {
  NodeId node = -1;
  Coefficients weights;  // one for each block, and none negative
  Coefficients tilt;     // the linear part of the objective that has the same argument
};

struct ObjectiveParts {
  std::vector<WeightedCall> calls;
  std::vector<WeightedNode> composed;  // what is left to automatic differentiation
  std::vector<Coefficients> linear;    // for each variable's entries
  double constant = 0;
};

// Pushes the objective's weight down the graph, as reverse-mode differentiation would, until it meets
// something that is not linear.
ObjectiveParts take_apart_objective(const Graph& graph, Nesting nesting);

}  // namespace prox
