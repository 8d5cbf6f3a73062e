// Each function here makes the node of an operation, as the named function that it spells where there is one.
// Those that return a Match give none where nothing is recognised.
#pragma once

#include "lang/check/spellings/patterns.hpp"

namespace prox {

// powers.cpp
NodeId square_of(Builder& builder, NodeId x);
NodeId sum_squares_of(Builder& builder, NodeId x, std::string_view direction);
NodeId root_of(Builder& builder, NodeId x);
NodeId power_of(Builder& builder, NodeId x, double p);
// The square root of a sum of squares, as a norm.
Match norm_from_squares(Builder& builder, NodeId squares);
// The vectors whose squared lengths are the entries of a sum of squares, one a row; a vector for a scalar.
Match squared_rows(Builder& builder, NodeId squares);

// base ^ exponent; any other node is its own base.
struct Power {
  NodeId base = -1;
  double exponent = 1;
};
Power as_power(const Builder& builder, NodeId id);

// logarithms.cpp
NodeId log_of(Builder& builder, NodeId x);
// x .* y where y is made of logarithms, as an entropy.
Match times_logarithm(Builder& builder, NodeId x, NodeId y);
// 1 ./ x for x = c + exp(z).
Match sigmoid_from_reciprocal(Builder& builder, NodeId x);

// products.cpp; the operands hold variables, but for a numerator.
Match entrywise_product(Builder& builder, NodeId a, NodeId b);
Match inner_product(Builder& builder, NodeId a, NodeId b);
Match quotient(Builder& builder, NodeId a, NodeId b);
// A sum of squares over a t that is taken to be positive.
Match squares_over(Builder& builder, NodeId squares, NodeId t);

// calls.cpp
NodeId total_of(Builder& builder, NodeId x, std::string_view direction = {});
// A stack with the same absolute values and one sign, so that a norm of it is monotone. Else the node itself.
NodeId magnitudes(Builder& builder, NodeId x);
// For a call that has not been added yet.
Match respell_call(Builder& builder, const Node& call);

// relations.cpp; changes the meaning of the relation's multiplier.
void respell_relation(Builder& builder, Relation& relation);

}  // namespace prox
