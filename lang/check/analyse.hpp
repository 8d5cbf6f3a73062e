// What is learnt of a model once its data is in hand: its spellings, its signs and its curvature.
#pragma once

#include "lang/check/graph.hpp"

namespace prox {

// Rewrites paper spellings as named functions, and sets each call's form, each node's curvature and
// smoothness, and Graph::convex. False if an error was added to the diagnostics.
//
// The nodes are renumbered, and only those that the objective or a constraint reaches are kept. Each
// constraint keeps its relations, in order, and a named one its multiplier.
bool analyse(Graph& graph, const Sources& sources, Diagnostics& diagnostics);

// Whether a node of an analysed graph is a symmetric matrix whatever the variables are.
bool is_symmetric(const Graph& graph, NodeId node);

}  // namespace prox
