#include <cmath>

#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/kinked.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

Form abs_form(const Arguments& a) { return entrywise_form(a, abs_function(a[0].shape.size())); }

}  // namespace

Builtin abs_builtin() {
  return {.name = "abs",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "|x|",
          .summary = "The absolute value.",
          .shape = broadcast_shape,
          .form = abs_form};
}

Builtin norm1_builtin() {
  return {.name = "norm1",
          .parameters = {x_parameter, by_parameter},
          .group = to_a_scalar,
          .formula = "Σ |xᵢ|",
          .summary = "The ℓ1 norm of the entries, of a matrix too.",
          .shape = reduced_shape,
          .form = [](const Arguments& a) { return summed(abs_form(a), Reduction(a)); },
          .value =
              [](const Arguments& a) {
                return fold_entries(a, 0, [](double sum, double x) { return sum + std::abs(x); });
              }};
}

}  // namespace prox
