// What the operations on divided values have in common.
#pragma once

#include "lang/divided/division.hpp"
#include "lang/divided/operations.hpp"

namespace prox::checking::divided {

inline Division& division_of(const Environment& env) { return *env.files.division; }

// What this process holds of a value with all the rows of `like`, divided or not.
Value held(Environment& env, const Value& value, const Share& like);
// Runs an operation on what this process holds.
Value on_own_rows(Environment& env, const std::function<Value()>& work);
// The ordinary operation, on the operands made whole.
Value on_whole(Environment& env, std::span<Value> operands, const Operation& operation,
               std::string_view user);
// Checks the operands' whole shapes. Gives the result if no more can be known of it, as some are not in hand.
std::optional<Value> check_shapes(Environment& env, std::span<Value> operands, const Operation& operation);

// A divided value of the rows that each process has kept: the first `count` of `own`, cut from `source`.
Value kept_rows(Environment& env, const Value& own, Index count, const Value& source);

// The sum of each process's value, which each has worked out from its rows. `name` is for `explain`.
Value summed(Environment& env, const Value& own, const Layout& layout, std::string_view name);
// The Euclidean norm of a divided expression of variables.
Value euclidean_norm(Environment& env, const Share& of);

}  // namespace prox::checking::divided
