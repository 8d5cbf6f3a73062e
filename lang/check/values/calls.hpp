// Calls of the standard library, on values whose shapes are known. Each throws CallError.
#pragma once

#include "lang/check/values/graph_builder.hpp"
#include "stdlib/constants/functions.hpp"

namespace prox::checking {

// Whether a call with this many arguments, fallbacks included, works entry by entry.
bool is_entrywise(const Builtin& builtin, std::size_t arguments);

Value fallback_of(const Parameter& parameter);
// The place of the parameter `by`; -1 if there is none.
int by_position(std::span<const Parameter> parameters);

// One argument for each parameter, and then those of a variadic call.
Value call_builtin(GraphBuilder& graph, const Builtin& builtin, std::span<const Value> arguments);
// With the fallbacks for all but the first argument and `by`.
Value call_builtin(GraphBuilder& graph, std::string_view name, const Value& x, std::string_view by = {});
// No argument is a node.
Value call_constant(const constants::Function& function, std::span<const Value> arguments,
                    std::vector<constants::Doubt>* doubts = nullptr);

}  // namespace prox::checking
