#include "solver/problem/root.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

// x log(x / y), and y - x more if balanced. With r = log(x / y), its gradient is (r + lead, -rise(r)).
class JointDivergence final : public Primitive {
 public:
  explicit JointDivergence(bool balanced)
      : Primitive(2, {balanced ? "kl_div" : "rel_entr",
                      "guarded Newton on the ratio",
                      {.smooth = true, .finite = false}}),
        balanced_(balanced),
        lead_(balanced ? 0 : 1) {}

  double value(ConstSpan z) const override { return divergence(z[0], z[1], balanced_); }
  void gradient(ConstSpan z, Span out) const override {
    const double r = z[0] == z[1] ? 0 : std::log(z[0] / z[1]);
    out[0] = r + lead_;
    out[1] = -rise(r);
  }
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override {
    out[0] = direction[0] / z[0] - direction[1] / z[1];
    out[1] = -out[0] * z[0] / z[1];
  }

  void prox(ConstSpan v, double step, Span out) const override {
    out[0] = out[1] = 0;
    if (v[1] / step <= -rise(v[0] / step - lead_)) return;
    const double r = log_ratio(v, step);
    // The larger of the two is found with the least cancellation, and gives the other.
    if (r < 0) {
      out[1] = std::max(v[1] + step * rise(r), 0.0);
      out[0] = out[1] * std::exp(r);
    } else {
      out[0] = std::max(v[0] - step * (r + lead_), 0.0);
      out[1] = out[0] * std::exp(-r);
    }
  }

  double conjugate(ConstSpan y) const override {
    const double ceiling = -rise(y[0] - lead_);
    return indicator_of(y[1] <= ceiling + rounding_slack * std::max(std::abs(y[0]), std::abs(y[1])));
  }
  bool project_dual(Span y) const override {
    if (y[1] <= -rise(y[0] - lead_)) return true;
    const double r = log_ratio(y, 1);
    if (r > -far_ratio) y[0] = r + lead_;
    y[1] = -rise(y[0] - lead_);
    return true;
  }
  Interval domain(Index /*i*/) const override { return nonnegative; }

  Linear epigraph(Cones& cones, Linears z) const override {
    const Linear bound = above_relative_entropy(cones, z[0], z[1]);
    return balanced_ ? bound + (z[1] - z[0]) : bound;
  }

 private:
  static constexpr double far_ratio = 700;  // exp overflows beyond

  double rise(double r) const { return balanced_ ? std::expm1(r) : std::exp(r); }

  // The r at which the conditions on x and on y agree that x = y exp(r).
  double log_ratio(ConstSpan v, double step) const {
    const auto excess = [&](double r) {
      const double ratio = std::exp(r);
      const double y = std::max(v[1] + step * rise(r), 0.0);
      const double x = v[0] - step * (r + lead_);
      return Tangent{y * ratio - x, step + (y > 0 ? ratio * (y + step * ratio) : 0)};
    };
    const double high = std::min(v[0] / step - lead_, far_ratio);
    if (high <= -far_ratio) return high;
    return find_root(excess, {-far_ratio, high}, 0,
                     std::min(1.0, (std::abs(v[0]) + std::abs(v[1])) / step + lead_));
  }

  bool balanced_;
  double lead_;
};

template <bool balanced>
Form divergence_form(const Arguments& a) {
  const Index size = broadcast_shape(a).size();
  require_entries(a, 0, finite_nonnegative, "x must be finite and at least 0");
  require_entries(a, 1, finite_nonnegative, "y must be finite and at least 0");
  if (a[1].constant) return entrywise_form(a, divergence_to(size, coefficients_of(a[1]), balanced), 0);
  if (a[0].constant) return entrywise_form(a, divergence_from(size, coefficients_of(a[0]), balanced), 1);
  Form form = zipped_form(a, {0, 1}, Blocks(std::make_shared<JointDivergence>(balanced), size));
  if (balanced) {
    form.range = nonnegative;
  } else {
    form.monotonicity[1] = Monotonicity::decreasing;
  }
  return form;
}

template <bool balanced>
Matrix divergence_value(const Arguments& a) {
  return zip_entries(*a[0].constant, *a[1].constant, [](double x, double y) {
    return std::isnan(x + y) ? not_a_number : divergence(x, y, balanced);
  });
}

}  // namespace

Builtin rel_entr_builtin() {
  return {.name = "rel_entr",
          .parameters = {x_parameter, expression_parameter("y")},
          .group = entry_by_entry,
          .formula = "x log(x/y), on x, y ≥ 0",
          .summary = "The relative entropy, convex in both arguments together.",
          .shape = broadcast_shape,
          .form = divergence_form<false>,
          .value = divergence_value<false>};
}

Builtin kl_div_builtin() {
  return {.name = "kl_div",
          .parameters = {x_parameter, expression_parameter("y")},
          .group = entry_by_entry,
          .formula = "x log(x/y) − x + y, on x, y ≥ 0",
          .summary = "The Kullback-Leibler divergence of numbers that need not sum to 1.",
          .shape = broadcast_shape,
          .form = divergence_form<true>,
          .value = divergence_value<true>};
}

}  // namespace prox
