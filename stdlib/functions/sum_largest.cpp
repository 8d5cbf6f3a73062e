#include <fmt/core.h>

#include "solver/linalg/kernels.hpp"
#include "solver/problem/root.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

// For 1 < k < size. The conjugate is the indicator of {0 <= y <= 1, Σ y = k}.
class SumLargest final : public Primitive {
 public:
  SumLargest(Index size, Index k)
      : Primitive(size, {"sum_largest", "capped-simplex projection", {}}, {static_cast<double>(k)}), k_(k) {}

  double value(ConstSpan z) const override {
    return std::isnan(kth_largest(z)) ? not_a_number : kernels::sum(scratch().last(k_));
  }
  void gradient(ConstSpan z, Span out) const override {
    const double pivot = kth_largest(z);
    const double share =
        static_cast<double>(std::ranges::count(scratch().last(k_), pivot)) / std::ranges::count(z, pivot);
    for (Index i = 0; i < size(); ++i) out[i] = z[i] > pivot ? 1 : z[i] == pivot ? share : 0;
  }

  void prox(ConstSpan v, double step, Span out) const override {
    const double pivot = kth_largest(v);
    const double level = pivot - step * depth_below(v, pivot, step);
    for (Index i = 0; i < size(); ++i) out[i] = Interval{v[i] - step, v[i]}.clamp(level);
  }

  double conjugate(ConstSpan y) const override {
    const auto [least, most] = std::ranges::minmax(y);
    return indicator_of(least >= -rounding_slack && most <= 1 + rounding_slack &&
                        std::abs(kernels::sum(y) - k_) <= rounding_slack * k_);
  }
  bool project_dual(Span y) const override {
    const double pivot = kth_largest(y);
    const double depth = depth_below(y, pivot, 1);
    for (double& entry : y) entry = Interval{0, 1}.clamp((entry - pivot) + depth);
    return true;
  }

  // The least k s + Σ max(zᵢ - s, 0).
  Linear epigraph(Cones& cones, Linears z) const override {
    const Linear level = cones.unknown();
    Linear bound = static_cast<double>(k_) * level;
    for (const Linear& entry : z) bound += above_both(cones, entry - level, 0.0);
    return bound;
  }

 private:
  // Leaves the k largest at the end of the scratch space.
  double kth_largest(ConstSpan z) const {
    if (std::isnan(kernels::max_abs(z))) return not_a_number;
    const Span copy = scratch();
    std::ranges::copy(z, copy.begin());
    std::nth_element(copy.begin(), copy.end() - k_, copy.end());
    return copy[size() - k_];
  }

  // The d in [0, 1] with Σ clamp((vᵢ - pivot) / step + d, 0, 1) = k.
  double depth_below(ConstSpan v, double pivot, double step) const {
    const auto excess = [&](double depth) {
      Tangent sum{-static_cast<double>(k_), 0};
      for (const double entry : v) {
        const double share = (entry - pivot) / step + depth;
        sum.value += Interval{0, 1}.clamp(share);
        sum.slope += share > 0 && share <= 1;
      }
      return sum;
    };
    return find_root(excess, {0, 1}, 1, 1);
  }

  Index k_;
};

Shape sum_largest_shape(const Arguments& a) {
  require_scalar(a, 1, "k");
  if (!a[1].constant) return {};
  const double k = scalar_of(a[1]);
  if (!(k >= 0 && k <= a[0].shape.size() && std::abs(k - std::round(k)) <= 1e-9 * k)) {
    throw CallError(fmt::format("k must be a whole number from 0 to {}, the number of entries, but it is {}",
                                a[0].shape.size(), k),
                    {}, 1);
  }
  return {};
}

Form sum_largest_form(const Arguments& a) {
  const Index size = a[0].shape.size();
  const auto k = static_cast<Index>(std::round(scalar_of(a[1])));
  if (k == 0) return zero_form(1, size);
  if (k == size) return find_builtin("sum")->form({a[0], {}});
  return whole_form(k == 1 ? maximum(size) : std::make_shared<SumLargest>(size, k), Monotonicity::increasing,
                    {k * a[0].range.low, k * a[0].range.high});
}

}  // namespace

Builtin sum_largest_builtin() {
  return {.name = "sum_largest",
          .parameters = {x_parameter, constant_parameter("k")},
          .group = to_a_scalar,
          .formula = "x₍₁₎ + ... + x₍ₖ₎",
          .summary = "The sum of the k largest signed entries.",
          .shape = sum_largest_shape,
          .form = sum_largest_form};
}

}  // namespace prox
