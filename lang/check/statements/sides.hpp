#pragma once

#include "lang/check/expressions/evaluator.hpp"

namespace prox::checking {

// The sides of a constraint's comparison, with shapes that fit; nothing if one is unknown or they do not.
// If `passes` is not 0, each is a matrix with a row for each pass of the constraint's loop, or a scalar.
std::optional<std::vector<Value>> evaluate_sides(Evaluator& evaluator, const Expr& comparison, Index passes);

// Runs add(passes) once for the whole of a constraint's loop if it can, and else add(0) for each pass.
// `add` gives false to stop.
void for_each_relation(Evaluator& evaluator, const ast::Statement& constraint,
                       const std::function<bool(Index)>& add);

}  // namespace prox::checking
