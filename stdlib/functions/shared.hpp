// The functions that others are built from.
#pragma once

#include "stdlib/functions/support/calls.hpp"

namespace prox {

FunctionPtr euclidean_norm(Index size);
FunctionPtr infinity_norm(Index size);
// max(z₁, ..., zₙ, floor)
FunctionPtr maximum(Index size, double floor = -infinity);
// -log(shift + z), for a shift of 0 or 1.
SeparablePtr negative_log(Index size, double shift = 0);
SeparablePtr exp_function(Index size);
// z^p on z >= 0, negated for 0 < p < 1 to make it convex. p is neither 0 nor 1.
SeparablePtr one_sided_power(Index size, double p);
// |z|^p, for p > 1.
SeparablePtr two_sided_power(Index size, double p);
// 1 for each entry that is not zero.
SeparablePtr nonzero_indicator(Index size);

// rel_entr, or with `balanced` kl_div, with x constant and with y constant.
SeparablePtr divergence_from(Index size, const Coefficients& x, bool balanced);
SeparablePtr divergence_to(Index size, const Coefficients& y, bool balanced);

// Σ aᵢⱼ xᵢⱼ, where x is argument `input`.
Form inner_product_form(const Matrix& a, const Arguments& arguments, int input);
// Σ weightsᵢ xᵢ², for weights of any sign.
Form weighted_squares_form(const Argument& x, const Coefficients& weights);
// |factor * x|²
Form factored_squares_form(const OperatorPtr& factor);

}  // namespace prox
