#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/kinked.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

class EuclideanNorm final : public Norm {
 public:
  explicit EuclideanNorm(Index size)
      : Norm(size, {"norm2", "block soft threshold", {.norm = true, .family = Family::euclidean_norm}}) {}

  double value(ConstSpan z) const override { return euclidean_length(z); }
  void gradient(ConstSpan z, Span out) const override {
    const double length = euclidean_length(z);
    rescale(z, length == 0 ? 0 : 1 / length, out);
  }

  void prox(ConstSpan v, double step, Span out) const override {
    const double length = euclidean_length(v);
    rescale(v, length <= step ? 0 : (length - step) / length, out);
  }
  void project_sublevel(ConstSpan v, double level, Span out) const override {
    const double length = euclidean_length(v);
    const double radius = std::max(level, 0.0);
    rescale(v, length <= radius ? 1 : radius / length, out);
  }

  double dual_gauge(ConstSpan y) const override { return euclidean_length(y); }
  bool project_dual(Span y) const override {
    project_sublevel(y, 1, y);
    return true;
  }

  Linear epigraph(Cones& cones, Linears z) const override {
    Linear bound = cones.unknown();
    cones.second_order(bound, z);
    return bound;
  }

 private:
  // Adding 0 turns -0 into 0.
  static void rescale(ConstSpan z, double factor, Span out) {
    for (std::size_t i = 0; i < z.size(); ++i) out[i] = factor * z[i] + 0.0;
  }
};

Form norm2_form(const Arguments& a) {
  const Reduction reduction(a);
  if (reduction.length == 1) return entrywise_form(a, abs_function(a[0].shape.size()));
  return reduction_form(reduction, euclidean_norm(reduction.length), monotonicity_of_size(a[0].range),
                        nonnegative);
}

Matrix norm2_value(const Arguments& a) {
  const Matrix& x = *a[0].constant;
  if (reduced_shape(a).is_scalar() && !x.low_rank()) return Matrix::scalar(euclidean_length(x.values()));
  const Matrix squares = fold_entries(a, 0, [](double sum, double entry) { return sum + entry * entry; });
  return map_entries(squares, [](double sum) { return std::sqrt(sum); });
}

}  // namespace

FunctionPtr euclidean_norm(Index size) { return std::make_shared<EuclideanNorm>(size); }

Builtin norm2_builtin() {
  return {.name = "norm2",
          .parameters = {x_parameter, by_parameter},
          .group = to_a_scalar,
          .formula = "√(Σ xᵢ²)",
          .summary = "The Euclidean length of a vector or a row. A matrix needs `by`.",
          .shape =
              [](const Arguments& a) {
                if (a[1].text.empty()) require_line_for_norm(a);
                return reduced_shape(a);
              },
          .form = norm2_form,
          .value = norm2_value};
}

Builtin norm_fro_builtin() {
  return {.name = "norm_fro",
          .parameters = {matrix_parameter},
          .group = to_a_scalar,
          .formula = "√(Σ Xᵢⱼ²)",
          .summary = "The Frobenius norm.",
          .shape = scalar_shape,
          .form = [](const Arguments& a) { return norm2_form({a[0], {}}); },
          .value = [](const Arguments& a) { return norm2_value({a[0], {}}); }};
}

}  // namespace prox
