// Smooth functions that are neither convex nor concave.
#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

struct CurveFormula {
  const char* name;
  double (*value)(double);
  double (*slope)(double);
  double (*curvature)(double);
  double lipschitz;
  bool increasing;
};

double sigmoid_slope(double z) { return sigmoid_of(z) * sigmoid_of(-z); }

constexpr CurveFormula sin_formula{"sin",
                                   [](double z) { return std::sin(z); },
                                   [](double z) { return std::cos(z); },
                                   [](double z) { return -std::sin(z); },
                                   1,
                                   false};
constexpr CurveFormula cos_formula{"cos",
                                   [](double z) { return std::cos(z); },
                                   [](double z) { return -std::sin(z); },
                                   [](double z) { return -std::cos(z); },
                                   1,
                                   false};
constexpr CurveFormula tanh_formula{"tanh",
                                    [](double z) { return std::tanh(z); },
                                    [](double z) { return 4 * sigmoid_slope(2 * z); },
                                    [](double z) { return -8 * sigmoid_slope(2 * z) * std::tanh(z); },
                                    0.77,  // 4 / √27, rounded up
                                    true};
constexpr CurveFormula sigmoid_formula{
    "sigmoid", sigmoid_of, sigmoid_slope, [](double z) { return -sigmoid_slope(z) * std::tanh(z / 2); },
    0.0963,  // 1 / √108, rounded up
    true};

Traits curve_traits(double lipschitz) {
  Traits traits = smooth_nonconvex;
  traits.lipschitz = lipschitz;
  return traits;
}

class Curve final : public Entrywise<Curve> {
 public:
  Curve(Index size, const CurveFormula& curve)
      : Entrywise(size, {curve.name, "none", curve_traits(curve.lipschitz)}), curve_(curve) {}

  double value_at(Index /*i*/, double z) const override { return curve_.value(z); }
  double slope_at(Index /*i*/, double z) const override { return curve_.slope(z); }
  double curvature_at(Index /*i*/, double z) const override { return curve_.curvature(z); }

 private:
  CurveFormula curve_;
};

template <const CurveFormula& curve>
Form curve_form(const Arguments& a) {
  Form form = entrywise_form(a, std::make_shared<Curve>(a[0].shape.size(), curve));
  form.range = curve.increasing ? Interval{curve.value(a[0].range.low), curve.value(a[0].range.high)}
                                : Interval{-1, 1};
  if (curve.increasing) form.monotonicity = {Monotonicity::increasing};
  return form;
}

template <const CurveFormula& curve>
Builtin curve_builtin(std::string_view formula, std::string_view summary) {
  return {.name = curve.name,
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = formula,
          .summary = summary,
          .shape = broadcast_shape,
          .form = curve_form<curve>};
}

}  // namespace

Builtin sin_builtin() { return curve_builtin<sin_formula>("sin x", "The sine, of radians. Not convex."); }

Builtin cos_builtin() { return curve_builtin<cos_formula>("cos x", "The cosine, of radians. Not convex."); }

Builtin tanh_builtin() {
  return curve_builtin<tanh_formula>("tanh x", "The hyperbolic tangent. Not convex.");
}

Builtin sigmoid_builtin() {
  return curve_builtin<sigmoid_formula>("1/(1 + e⁻ˣ)", "The probability for given log-odds. Not convex.");
}

}  // namespace prox
