#include "solver/problem/taut_string.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/kinked.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/operators/difference.hpp"

namespace prox {
namespace {

// A seminorm. Its dual ball holds the y that sum to 0 and whose running sums stay within ±1.
class TotalVariation final : public Norm {
 public:
  explicit TotalVariation(Index size)
      : Norm(size, {"tv", "taut string", {.norm = true, .family = Family::total_variation}}) {}

  double value(ConstSpan z) const override {
    double sum = 0;
    for (Index i = 1; i < size(); ++i) sum += std::abs(z[i] - z[i - 1]);
    return sum;
  }
  void gradient(ConstSpan z, Span out) const override {
    double before = 0;
    for (Index i = 0; i < size(); ++i) {
      const double after = i + 1 < size() ? sign_of(z[i + 1] - z[i]) : 0;
      out[i] = before - after;
      before = after;
    }
  }

  void prox(ConstSpan v, double step, Span out) const override { string_.denoise(v, step, out); }

  double conjugate(ConstSpan y) const override {
    const RunningSums sums = running_sums(y);
    return indicator_of(sums.largest <= 1 + rounding_slack &&
                        std::abs(sums.last) <= rounding_slack * sums.sizes);
  }
  double dual_gauge(ConstSpan y) const override { return running_sums(y).largest; }
  // Rebuilding the result from clamped running sums puts it in the ball despite rounding.
  bool project_dual(Span y) const override {
    const Span smooth = scratch();
    prox(y, 1, smooth);
    double sum = 0;
    for (Index i = 0; i < size(); ++i) {
      const double next = i + 1 < size() ? Interval{-1, 1}.clamp(sum + (y[i] - smooth[i])) : 0;
      y[i] = next - sum;
      sum += y[i];
    }
    return true;
  }

  Linear epigraph(Cones& cones, Linears z) const override {
    Linear bound;
    for (Index i = 1; i < size(); ++i) bound += above_abs(cones, z[i] - z[i - 1]);
    return bound;
  }

 private:
  struct RunningSums {
    double largest = 0;  // before the last
    double last = 0;
    double sizes = 0;
  };

  static RunningSums running_sums(ConstSpan y) {
    RunningSums sums;
    for (const double entry : y) {
      sums.largest = std::max(sums.largest, std::abs(sums.last));
      sums.last += entry;
      sums.sizes += std::abs(entry);
    }
    return sums;
  }

  mutable TautString string_;
};

Form line_variation_form(Index size) {
  if (size < 2) return zero_form(1, size);
  return whole_form(std::make_shared<TotalVariation>(size), Monotonicity::neither, nonnegative);
}

Form tv_form(const Arguments& a) {
  const Shape grid = a[0].shape;
  if (grid.is_line() || grid.size() == 0) return line_variation_form(grid.size());
  Form form =
      reduction_form({{2, grid.size()}, "col"}, euclidean_norm(2), Monotonicity::neither, nonnegative);
  form.before = difference(grid, GridDifference::Kind::pairs);
  return summed(std::move(form));
}

Form tv_aniso_form(const Arguments& a) {
  const Shape grid = a[0].shape;
  if (grid.is_line() || grid.size() == 0) return line_variation_form(grid.size());
  const OperatorPtr differences = difference(grid, GridDifference::Kind::stacked);
  Form form = entrywise_form({{.shape = {differences->rows(), 1}}}, abs_function(differences->rows()));
  form.before = differences;
  return summed(std::move(form));
}

}  // namespace

Builtin tv_builtin() {
  return {.name = "tv",
          .parameters = {x_parameter},
          .group = to_a_scalar,
          .formula = "Σ |xᵢ₊₁ − xᵢ|; for a matrix, Σ √(down² + right²)",
          .summary = "The total variation. A difference past a matrix's edge is 0.",
          .shape = scalar_shape,
          .form = tv_form};
}

Builtin tv_aniso_builtin() {
  return {.name = "tv_aniso",
          .parameters = {matrix_parameter},
          .group = to_a_scalar,
          .formula = "Σ |down| + |right|",
          .summary = "The anisotropic total variation of a matrix.",
          .shape = scalar_shape,
          .form = tv_aniso_form};
}

}  // namespace prox
