#include "solver/problem/operators/algebra.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

Form sum_form(const Arguments& a) {
  Form form = summed(linear_form(nullptr, Monotonicity::increasing, a[0].range), Reduction(a));
  if (!form.before) form.before = identity(1);
  return form;
}

Matrix sum_value(const Arguments& a) {
  return fold_entries(a, 0, [](double sum, double x) { return sum + x; });
}

Shape mean_shape(const Arguments& a) {
  if (a[0].constant && !a[0].shape.is_line() && a[0].shape.size() > 0 && a[1].text.empty()) {
    throw CallError("the mean of a " + shape_text(a[0].shape) + " matrix must say which way it goes",
                    R"(add by = "col" for the mean of each column, by = "row" or by = "all")", 0);
  }
  return reduced_nonempty_shape(a);
}

Form mean_form(const Arguments& a) {
  Form form = times(sum_form(a), 1.0 / Reduction(a).length);
  form.range = a[0].range;
  return form;
}

Matrix mean_value(const Arguments& a) {
  return zip_entries(sum_value(a), Matrix::scalar(Reduction(a).length),
                     [](double sum, double n) { return sum / n; });
}

}  // namespace

Builtin sum_builtin() {
  return {.name = "sum",
          .parameters = {x_parameter, by_parameter},
          .group = to_a_scalar,
          .formula = "Σ xᵢ",
          .summary = "The sum of the entries.",
          .shape = reduced_shape,
          .form = sum_form,
          .value = sum_value};
}

Builtin mean_builtin() {
  return {.name = "mean",
          .parameters = {x_parameter, by_parameter},
          .group = to_a_scalar,
          .formula = "Σ xᵢ / n",
          .summary = "The mean of the entries. A matrix that holds no variable needs `by`.",
          .shape = mean_shape,
          .form = mean_form,
          .value = mean_value};
}

}  // namespace prox
