#include "solver/problem/operators/algebra.hpp"
#include "stdlib/functions/support/calls.hpp"

namespace prox {
namespace {

Form trace_form(const Arguments& a) {
  const Index n = a[0].shape.rows;
  const auto entries = std::make_shared<Selection>(n, n * n, 0, n + 1);
  return summed(linear_form(entries, Monotonicity::increasing, a[0].range), Reduction({n, 1}, "all"));
}

Matrix trace_value(const Arguments& a) {
  double sum = 0;
  for (Index i = 0; i < a[0].shape.rows; ++i) sum += (*a[0].constant)(i, i);
  return Matrix::scalar(sum);
}

}  // namespace

Builtin trace_builtin() {
  return {.name = "trace",
          .parameters = {matrix_parameter},
          .group = to_a_scalar,
          .formula = "Σ Xᵢᵢ",
          .summary = "The sum of a square matrix's diagonal.",
          .shape =
              [](const Arguments& a) {
                require_square(a, 0);
                return Shape{};
              },
          .form = trace_form,
          .value = trace_value};
}

}  // namespace prox
