#pragma once

#include "lang/check/curvature/linear_parts.hpp"

namespace prox {

// Whether the node is a symmetric matrix whatever the variables are, by its value at seeded random points.
bool is_symmetric(Nodes nodes, const std::vector<Variable>& variables, NodeId id);

}  // namespace prox
