#pragma once

#include "lang/check/values/graph_builder.hpp"

namespace prox::checking {

// Of x and like. Each axis of x that has all the names of an axis of like takes those, in their order.
// Throws CallError.
Value align_by_names(GraphBuilder& graph, std::span<const Value> arguments);

}  // namespace prox::checking
