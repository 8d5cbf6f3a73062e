#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

class NonzeroIndicator final : public Entrywise<NonzeroIndicator> {
 public:
  explicit NonzeroIndicator(Index size)
      : Entrywise(
            size,
            {"nnz", "hard threshold", {.convex = false, .has_conjugate = false, .has_epigraph = false}}) {}

  double value_at(Index /*i*/, double z) const override { return z != 0 ? 1 : 0; }
  double slope_at(Index /*i*/, double /*z*/) const override { return 0; }
  double curvature_at(Index /*i*/, double /*z*/) const override { return 0; }

  double prox_at(Index /*i*/, double v, double step) const override { return v * v <= 2 * step ? 0 : v; }
  // Keeps the largest entries, and of equals the first.
  void project_sublevel(ConstSpan v, double level, Span out) const override {
    const auto kept =
        static_cast<Index>(Interval{0, static_cast<double>(size())}.clamp(level * (1 + rounding_slack)));
    if (kept == 0) {
      std::ranges::fill(out, 0.0);
      return;
    }
    for (Index i = 0; i < size(); ++i) out[i] = std::isnan(v[i]) ? infinity : std::abs(v[i]);
    const auto cut = out.end() - kept;
    std::nth_element(out.begin(), cut, out.end());
    const double least = *cut;
    Index ties = std::count(cut, out.end(), least);
    for (Index i = 0; i < size(); ++i) {
      const bool dropped = std::abs(v[i]) < least || (std::abs(v[i]) == least && ties-- <= 0);
      out[i] = dropped ? 0 : v[i];
    }
  }
};

Form nnz_form(const Arguments& a) {
  Form form = entrywise_form(a, nonzero_indicator(a[0].shape.size()));
  form.range = {0, 1};
  return summed(std::move(form));
}

Matrix nnz_value(const Arguments& a) {
  return fold_entries({a[0], {}}, 0,
                      [](double count, double x) { return std::isnan(x) ? x : count + (x != 0); });
}

}  // namespace

SeparablePtr nonzero_indicator(Index size) { return std::make_shared<NonzeroIndicator>(size); }

Builtin nnz_builtin() {
  return {.name = "nnz",
          .parameters = {x_parameter},
          .group = to_a_scalar,
          .formula = "the number of xᵢ ≠ 0",
          .summary = "The ℓ0 count, as a penalty or in nnz(x) <= k. Not convex.",
          .shape = scalar_shape,
          .form = nnz_form,
          .value = nnz_value};
}

}  // namespace prox
