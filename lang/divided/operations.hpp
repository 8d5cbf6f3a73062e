// The language's operations on values whose rows are divided.
//
// Such a value is pending, with its whole shape, so the ordinary operation checks it and can compute nothing
// from it. That operation is then run again on what each process holds. What is not taught here gathers its
// operands if they are small, and otherwise throws CallError. Every process must make the same calls.
#pragma once

#include "lang/check/expressions/evaluator.hpp"

namespace prox::checking::divided {

using Operation = std::function<Value(std::span<Value>)>;

inline bool any(std::span<const Value> values) {
  return std::ranges::any_of(values, [](const Value& value) { return value.share != nullptr; });
}

// The value with all its rows. `user` says what needs them, as in "`sort`".
Value whole(Environment& env, const Value& value, std::string_view user);

// For an operation that makes each row of its result from that row of its operands.
Value by_row(Environment& env, std::span<Value> operands, const Operation& operation);
Value transposed(Environment& env, const Value& value);
Value binary(Environment& env, ast::Op op, const Value& a, const Value& b, const Operation& operation);
Value call(Environment& env, const LibraryFunction& function, std::span<Value> arguments,
           const Operation& operation);

// The labels that a column of text holds on any process, some of them several times. Nothing if they are
// many.
std::optional<Constant> distinct_labels(Environment& env, const Value& column);

// A likelihood such as sum(exp(z)) - y' * z is one loss, whose conjugate gives a bound. So where an objective
// adds affine sums over divided rows to others, this makes one sum of them.
Value with_sums_joined(Environment& env, const Value& objective);

}  // namespace prox::checking::divided
