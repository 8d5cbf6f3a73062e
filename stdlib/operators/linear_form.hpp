#pragma once

#include "stdlib/builtin.hpp"

namespace prox {

inline constexpr std::string_view linear_group = "Linear maps";

// The form of a linear map of one argument. `row_sums` bounds, over the map's rows, the sum of the
// negative entries from below and the sum of the positive entries from above.
Form linear_form(OperatorPtr map, const Arguments& arguments, int input, Interval row_sums);

// Of a call that is linear in either of its first two arguments: the one that is not the constant.
int varying_side(std::string_view name, const Arguments& arguments);

}  // namespace prox
