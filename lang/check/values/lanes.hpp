// Values that stand for all the passes of a loop at once.
//
// With N passes, a value that has k entries in each is an N×k matrix, which holds them column by column, and
// Value::each has its shape in one pass. So `x[i]` is a slice of x, `A[i, :] * x` one product, and
// `norm2(x[g:g + 2])` a norm by row. Each function here also takes ordinary values, and throws NotUniform
// for what it cannot do in one step; the loop is then unrolled.
#pragma once

#include "lang/check/values/arrangement.hpp"

namespace prox::checking::lanes {

struct NotUniform : std::exception {};
// The passes differ in a length or an exponent, but those with equal keys could be taken together.
struct Uneven : NotUniform {
  explicit Uneven(std::vector<double> of_each_pass) : keys(std::move(of_each_pass)) {}
  std::vector<double> keys;
};

// The N×k matrix as an ordinary value, and back. Without `each`, `varying` changes nothing.
Value stored(Value value);
Value varying(Value matrix, std::optional<Shape> each);

// A constant scalar as an ordinary value. Throws Uneven unless it is the same in all passes.
Value settled(const Value& value);
// Throws NotUniform where unrolling is better: for a few large blocks, or too many entries in all.
void require_suitable(Index passes, Shape each);

// N, or 0 if no value varies.
Index count_passes(std::span<const Value> values);
// The ordinary N×k matrix of a value that is a scalar or has k entries in each pass.
Value widen(GraphBuilder& graph, const Value& value, Shape shape);
// Turns operands into ordinary values on which entry-by-entry work gives the N×k matrix of the result, and
// gives the result's shape in one pass. Nothing if no operand varies.
std::optional<Shape> align(GraphBuilder& graph, std::span<Value> operands);

// The logarithm, the root or a quotient of a sum is convex only as a spelling, which is recognised from the
// sum's terms. This throws NotUniform if taking all passes at once has put them behind a rearrangement.
void require_plain_terms(const GraphBuilder& graph, const Value& sum);

Value transpose(GraphBuilder& graph, const Value& a);
Value stack(GraphBuilder& graph, std::span<const Value> parts, Direction direction);

// lane_products.cpp
Value product(GraphBuilder& graph, const Value& a, const Value& b);
// Of two values with equally many entries.
Value inner_product(GraphBuilder& graph, const Value& a, const Value& b);

// lane_calls.cpp
Value call_builtin(GraphBuilder& graph, const Builtin& builtin, std::span<Value> arguments);

// An index that is the same in every pass, or the places of each pass's own.
struct Selector {
  Pick pick;
  Index count = 0;   // in one pass
  Index passes = 0;  // if not 0, `pick` is a passes×count matrix of places
};
Value index(GraphBuilder& graph, const Value& target, const Selector& rows, const Selector& cols);

}  // namespace prox::checking::lanes
