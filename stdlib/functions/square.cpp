#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/kinked.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

Form square_form(const Arguments& a) { return entrywise_form(a, square_function(a[0].shape.size())); }

}  // namespace

Builtin square_builtin() {
  return {.name = "square",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "x²",
          .summary = "The square.",
          .shape = broadcast_shape,
          .form = square_form};
}

Builtin sum_squares_builtin() {
  return {.name = "sum_squares",
          .parameters = {x_parameter, by_parameter},
          .group = to_a_scalar,
          .formula = "Σ xᵢ²",
          .summary = "The sum of squares, with no factor ½.",
          .shape = reduced_shape,
          .form = [](const Arguments& a) { return summed(square_form(a), Reduction(a)); },
          .value =
              [](const Arguments& a) {
                return fold_entries(a, 0, [](double sum, double x) { return sum + x * x; });
              }};
}

}  // namespace prox
