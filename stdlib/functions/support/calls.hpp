// What Builtins share: their parameters, the checks on their arguments, and the ways to build a Form.
#pragma once

#include "stdlib/builtin.hpp"

namespace prox {

inline constexpr std::string_view entry_by_entry = "Entry by entry";
inline constexpr std::string_view to_a_scalar = "To a scalar";

constexpr Parameter expression_parameter(std::string_view name) { return {name}; }
constexpr Parameter constant_parameter(std::string_view name) { return {name, Parameter::Kind::constant}; }
constexpr Parameter constant_parameter(std::string_view name, double fallback) {
  return {name, Parameter::Kind::constant, fallback};
}
inline constexpr Parameter x_parameter{"x"};
inline constexpr Parameter matrix_parameter{"X"};
inline constexpr Parameter by_parameter{"by", Parameter::Kind::text, std::string_view()};

// Checks, which throw CallError. Those on values pass while the value is not in hand.

std::string shape_text(Shape shape);
// The one shape of all the arguments that are not scalars.
Shape broadcast_shape(const Arguments& arguments);
inline Shape scalar_shape(const Arguments& /*arguments*/) { return {}; }
// For (x, by).
Shape reduced_shape(const Arguments& arguments);
// The same, for a function that has no value on no entries.
Shape reduced_nonempty_shape(const Arguments& arguments);
// For one symmetric matrix.
Shape symmetric_to_scalar(const Arguments& arguments);
void require_nonempty(const Arguments& arguments, int which);
void require_scalar(const Arguments& arguments, int which, std::string_view name);
void require_square(const Arguments& arguments, int which);
void require_symmetric(const Arguments& arguments, int which);
// For a norm, whose meaning on a matrix is in doubt.
void require_line_for_norm(const Arguments& arguments);
// Every entry lies in `allowed`. The message is `rule`, and the entry that breaks it.
void require_entries(const Arguments& arguments, int which, Interval allowed, std::string_view rule);

inline constexpr Interval nonnegative{0, infinity};
inline constexpr double largest_finite = std::numeric_limits<double>::max();
inline constexpr Interval finite_nonnegative{0, largest_finite};
inline constexpr Interval finite_positive{std::numeric_limits<double>::min(), largest_finite};

inline double scalar_of(const Argument& argument) { return (*argument.constant)(0, 0); }
// Column by column; uniform for a scalar.
Coefficients coefficients_of(const Argument& argument);

// How a reduction cuts a matrix: into `result.size()` groups of `length` entries.
struct Reduction {
  enum class By { all, row, col };
  Reduction(Shape of, std::string_view by_text);
  explicit Reduction(const Arguments& x_and_by) : Reduction(x_and_by[0].shape, x_and_by[1].text) {}

  Shape shape;
  By by = By::all;
  Shape result;
  Index length = 0;
};

// Forms.

// `function` of each entry of one argument, which is broadcast to its size if a scalar. The monotonicity
// and the range of a convex function are derived from it.
Form entrywise_form(const Arguments& arguments, SeparablePtr function, int input = 0);
// `function` of the inputs' first entries, of their second entries, and so on, `count` times.
Form zipped_form(const Arguments& arguments, std::vector<int> inputs, Blocks blocks);
// One function of the whole of the first argument.
Form whole_form(FunctionPtr function, Monotonicity monotonicity, Interval range);
// `function` of each group.
Form reduction_form(const Reduction& reduction, FunctionPtr function, Monotonicity monotonicity,
                    Interval range);
Form linear_form(OperatorPtr map, Monotonicity monotonicity, Interval range);
Form zero_form(Index results, Index inputs);

// The sum of each group of the form's results.
Form summed(Form form, const Reduction& reduction);
Form summed(Form form);
// The form's results times a positive factor.
Form times(Form form, double factor);
Form negated(Form form);
// The form of f(-x), given that of f for the range of -x.
Form mirrored(Form form);
inline Interval opposite(Interval range) { return {-range.high, -range.low}; }

// Of a function that grows with the size of each entry.
Monotonicity monotonicity_of_size(Interval range);
// Of a sum of such entries with these weights.
Monotonicity monotonicity_of_weights(ConstSpan weights);

}  // namespace prox
