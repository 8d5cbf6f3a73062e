#include "stdlib/operators/linear_form.hpp"

#include <fmt/core.h>

namespace prox {

Form linear_form(OperatorPtr map, const Arguments& arguments, int input, Interval row_sums) {
  const double low = std::min(arguments[input].range.low, 0.0),
               high = std::max(arguments[input].range.high, 0.0);
  const auto times = [](double a, double b) { return a == 0 || b == 0 ? 0 : a * b; };
  const Monotonicity direction = row_sums.low == 0    ? Monotonicity::increasing
                                 : row_sums.high == 0 ? Monotonicity::decreasing
                                                      : Monotonicity::neither;
  return {.inputs = {input},
          .before = std::move(map),
          .curvature = Curvature::affine,
          .monotonicity = {direction},
          .range = {times(row_sums.high, low) + times(row_sums.low, high),
                    times(row_sums.high, high) + times(row_sums.low, low)},
          .smooth = true};
}

int varying_side(std::string_view name, const Arguments& arguments) {
  if (arguments[0].constant) return 1;
  if (arguments[1].constant) return 0;
  throw CallError(fmt::format("both arguments of {} hold variables", name),
                  "one of the two must be a constant");
}

}  // namespace prox
