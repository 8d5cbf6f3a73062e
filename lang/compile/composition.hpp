// Any expression of the graph as one function of x, differentiated in reverse mode.
#pragma once

#include "lang/compile/normalise.hpp"

namespace prox {

struct WeightedNode {
  NodeId node = -1;
  Coefficients weights;  // one for each entry
};

// The function x -> Σ weights · node, for nodes of an analysed graph and an x of `size` entries. It has a
// value and a gradient (a subgradient at a kink), but no prox, and does not refer to the graph afterwards.
FunctionPtr make_composition(const Graph& graph, std::vector<WeightedNode> parts,
                             const std::vector<Placement>& placements, Index size);

}  // namespace prox
