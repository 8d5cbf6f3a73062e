// MCP and SCAD: the lasso's penalty up to a knee, a parabola that flattens it by gamma * lambda, then level.
#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

class FoldedConcave final : public Entrywise<FoldedConcave> {
 public:
  // `knee` is in units of lambda.
  FoldedConcave(Index size, const Coefficients& lambda, const Coefficients& gamma, double knee)
      : Entrywise(size,
                  {knee == 0 ? "mcp" : "scad",
                   "firm threshold",
                   {.convex = false, .has_conjugate = false, .has_epigraph = false}},
                  {lambda, gamma}),
        lambda_(lambda),
        gamma_(gamma),
        knee_(knee) {}

  double value_at(Index i, double z) const override {
    const double size = std::min(std::abs(z), gamma_[i] * lambda_[i]);
    const double past = std::max(size - knee_ * lambda_[i], 0.0);
    return lambda_[i] * size - past * past / (2 * bend(i));
  }
  double slope_at(Index i, double z) const override {
    return sign_of(z) * Interval{0, lambda_[i]}.clamp((gamma_[i] * lambda_[i] - std::abs(z)) / bend(i));
  }
  double curvature_at(Index i, double z) const override {
    return knee_ * lambda_[i] <= std::abs(z) && std::abs(z) < gamma_[i] * lambda_[i] ? -1 / bend(i) : 0;
  }

  double prox_at(Index i, double v, double step) const override {
    const double u = prox_of_size(i, std::abs(v), step);
    return v < 0 ? 0 - u : u;
  }

 private:
  double bend(Index i) const { return gamma_[i] - knee_; }

  double prox_of_size(Index i, double v, double step) const {
    const double knee = knee_ * lambda_[i];
    const double level_from = gamma_[i] * lambda_[i];
    const double soft = std::max(v - step * lambda_[i], 0.0);
    if (step < bend(i)) {  // the square outweighs the parabola, and the problem is convex
      if (v >= level_from) return v;
      return soft <= knee ? soft : knee + (soft - knee) / (1 - step / bend(i));
    }
    const auto cost = [&](double u) { return step * value_at(i, u) + (u - v) * (u - v) / 2; };
    const double near = std::min(soft, knee);
    const double far = std::max(v, level_from);
    return cost(near) <= cost(far) ? near : far;
  }

  Coefficients lambda_;
  Coefficients gamma_;
  double knee_;
};

template <int knee>
Shape folded_shape(const Arguments& a) {
  require_entries(a, 1, finite_nonnegative, "lambda must be finite and at least 0");
  require_entries(a, 2, {std::nextafter(knee, infinity), largest_finite},
                  knee == 0 ? "gamma must be finite and above 0" : "gamma must be finite and above 1");
  return broadcast_shape(a);
}

template <int knee>
Form folded_form(const Arguments& a) {
  Form form =
      entrywise_form(a, std::make_shared<FoldedConcave>(broadcast_shape(a).size(), coefficients_of(a[1]),
                                                        coefficients_of(a[2]), knee));
  form.monotonicity = {monotonicity_of_size(a[0].range)};
  form.range = nonnegative;
  return form;
}

}  // namespace

Builtin mcp_builtin() {
  return {.name = "mcp",
          .parameters = {x_parameter, constant_parameter("lambda"), constant_parameter("gamma")},
          .group = entry_by_entry,
          .formula = "lambda·s − s²/(2·gamma), with s = min(|x|, gamma·lambda)",
          .summary = "Zhang's minimax concave penalty. Not convex.",
          .shape = folded_shape<0>,
          .form = folded_form<0>};
}

Builtin scad_builtin() {
  return {.name = "scad",
          .parameters = {x_parameter, constant_parameter("lambda"), constant_parameter("gamma")},
          .group = entry_by_entry,
          .formula = "lambda·s − pos(s − lambda)²/(2·(gamma − 1)), with s = min(|x|, gamma·lambda)",
          .summary = "Fan and Li's smoothly clipped absolute deviation. Not convex.",
          .shape = folded_shape<1>,
          .form = folded_form<1>};
}

}  // namespace prox
