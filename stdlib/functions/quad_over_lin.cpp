#include "solver/linalg/kernels.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/root.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/kinked.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

double closed_ratio(double squares, double t) {
  return t <= 0 && !std::isnan(squares) ? indicator_of(t == 0 && squares == 0) : squares / t;
}

// |x|² / t, of x and then t. The conjugate is the indicator of {(p, q): q + |p|² / 4 <= 0}.
class QuadOverLin final : public Primitive {
 public:
  explicit QuadOverLin(Index length)
      : Primitive(length + 1, {"quad_over_lin", "root of a cubic", {.smooth = true, .finite = false}}),
        n_(length) {}

  double value(ConstSpan z) const override { return closed_ratio(squares(z), z[n_]); }
  void gradient(ConstSpan z, Span out) const override {
    for (Index i = 0; i < n_; ++i) out[i] = z[i] == 0 ? 0 : 2 * z[i] / z[n_];
    out[n_] = -squares(out) / 4;
  }
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override {
    const double t = z[n_];
    for (Index i = 0; i < n_; ++i) out[i] = 2 * (direction[i] - z[i] / t * direction[n_]) / t;
    out[n_] = -kernels::dot(z.first(n_), out.first(n_)) / t;
  }

  void prox(ConstSpan v, double step, Span out) const override {
    out[n_] = denominator(v, step);
    const double factor = out[n_] / (out[n_] + 2 * step);
    for (Index i = 0; i < n_; ++i) out[i] = factor * v[i];
  }

  double conjugate(ConstSpan y) const override {
    return indicator_of(squares(y) / 4 <= -y[n_] * (1 + rounding_slack));
  }
  double dual_gauge(ConstSpan y) const override { return y[n_] < 0 ? squares(y) / (-4 * y[n_]) : 0; }
  bool project_dual(Span y) const override {
    const double factor = 2 / (denominator(y, 1) + 2);
    for (double& entry : y.first(n_)) entry *= factor;
    y[n_] = factor < 1 ? -squares(y) / 4 : std::min(y[n_], -squares(y) / 4);
    return true;
  }
  Interval domain(Index i) const override { return i == n_ ? nonnegative : Interval{}; }

  Linear epigraph(Cones& cones, Linears z) const override {
    Linear bound = cones.unknown();
    cones.rotated(bound, z[n_], z.first(n_));
    return bound;
  }

 private:
  double squares(ConstSpan z) const { return kernels::dot(z.first(n_), z.first(n_)); }

  // The prox's t, which is v's own plus step |x|² / (t + 2 step)², or else 0.
  double denominator(ConstSpan v, double step) const {
    const double push = step * squares(v);
    const double high = v[n_] + push / (4 * step * step);
    if (high <= 0) return 0;
    const auto excess = [&](double t) {
      const double pull = push / ((t + 2 * step) * (t + 2 * step));
      return Tangent{(t - v[n_]) - pull, 1 + 2 * pull / (t + 2 * step)};
    };
    const double low = std::max(v[n_], 0.0);
    const double start = std::min(high, low + std::cbrt(push));
    return find_root(excess, {low, high}, start, std::min(-v[n_], step));
  }

  Index n_;
};

Reduction ratio_groups(const Arguments& a) { return {a[0].shape, a[2].text}; }

Shape quad_over_lin_shape(const Arguments& a) {
  const Shape result = ratio_groups(a).result;
  if (!a[1].shape.is_scalar() && a[1].shape != result) {
    throw CallError("t must be a scalar" + (result.is_scalar() ? "" : " or " + shape_text(result)) +
                        ", not " + shape_text(a[1].shape),
                    "write x .^ 2 ./ t for the ratios entry by entry", 1);
  }
  return result;
}

Matrix group_squares(const Arguments& a) { return evaluate(*find_builtin("sum_squares"), {a[0], a[2]}); }

Form weighted_results(Form form, const Coefficients& weights) {
  const OperatorPtr scaling = diagonal(form.after ? form.after->rows() : form.blocks.count(), weights);
  form.after = form.after ? compose(scaling, form.after) : scaling;
  form.range = nonnegative;
  return form;
}

Form joint_ratio_form(const Arguments& a, const Reduction& groups) {
  const Index count = groups.result.size();
  Form form =
      whole_form(std::make_shared<QuadOverLin>(groups.length), monotonicity_of_size(a[0].range), nonnegative);
  form.inputs = {0, 1};
  form.monotonicity.push_back(Monotonicity::decreasing);
  if (count == 1) return form;
  form.blocks = Blocks(form.blocks.function(0), count);
  std::vector<Index> sources;
  for (Index k = 0; k < count; ++k) {
    for (Index i = 0; i < groups.length; ++i) {
      sources.push_back(groups.by == Reduction::By::row ? k + i * count : k * groups.length + i);
    }
    sources.push_back(a[0].shape.size() + (a[1].shape.is_scalar() ? 0 : k));
  }
  form.before = gather(std::move(sources), a[0].shape.size() + a[1].shape.size());
  return form;
}

Form quad_over_lin_form(const Arguments& a) {
  const Reduction groups = ratio_groups(a);
  const Index count = groups.result.size();
  if (a[1].constant) {
    require_entries(a, 1, finite_positive, "a constant t must be finite and above 0");
    return weighted_results(summed(entrywise_form(a, square_function(a[0].shape.size())), groups),
                            combine(count, [](double t) { return 1 / t; }, coefficients_of(a[1])));
  }
  if (!a[0].constant) return joint_ratio_form(a, groups);

  return weighted_results(entrywise_form(a, one_sided_power(count, -1), 1),
                          coefficients_of({groups.result, group_squares(a)}));
}

}  // namespace

Builtin quad_over_lin_builtin() {
  return {.name = "quad_over_lin",
          .parameters = {x_parameter, expression_parameter("t"), by_parameter},
          .group = to_a_scalar,
          .formula = "Σ xᵢ² / t, on t > 0",
          .summary =
              "A sum of squares over a scalar, convex in both together. With `by`, each row or column may "
              "have its own t.",
          .shape = quad_over_lin_shape,
          .form = quad_over_lin_form,
          .value = [](const Arguments& a) {
            return zip_entries(group_squares(a), *a[1].constant, closed_ratio);
          }};
}

}  // namespace prox
