// Rearranging the entries of values whose shapes are known. Each throws CallError.
#pragma once

#include "lang/check/values/graph_builder.hpp"
#include "stdlib/constants/slicing.hpp"

namespace prox::checking {

using constants::Direction;
using constants::Pick;

Value transpose(GraphBuilder& graph, const Value& a);
Value slice(GraphBuilder& graph, const Value& a, const Pick& rows, const Pick& cols);
// The entries at these places, counted column by column.
Value take_entries(GraphBuilder& graph, const Value& a, std::vector<Index> places, Shape shape);
Value reshape(GraphBuilder& graph, const Value& a, Shape shape);
Value stack(GraphBuilder& graph, std::span<const Value> parts, Direction direction);

}  // namespace prox::checking
