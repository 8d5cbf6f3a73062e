#pragma once

#include "lang/check/expressions/evaluator.hpp"

namespace prox::checking {

// The sides of a constraint's comparison, with shapes that fit; nothing if one is unknown or they do not.
// If `passes` is not 0, each is a matrix with a row for each of so many passes of its loop, or a scalar.
std::optional<std::vector<Value>> evaluate_sides(Evaluator& evaluator, const ast::Statement& constraint,
                                                 Index passes);
// What a constraint puts `in` a set, likewise.
Value evaluate_member(Evaluator& evaluator, const ast::Statement& constraint, Index passes);

// Runs add(passes) for the whole of a constraint's loop, or for each group of passes that are alike. If it
// cannot, it calls `start_again`, and then add(0) for each pass. `add` gives false to stop.
// Gives the passes in the order that they were added in, if that was by groups.
std::vector<Index> for_each_relation(Evaluator& evaluator, const ast::Statement& constraint,
                                     const std::function<bool(Index)>& add,
                                     const std::function<void()>& start_again);

}  // namespace prox::checking
