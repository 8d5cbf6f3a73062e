#include "solver/problem/root.hpp"
#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

// The geometric mean of sign * z; NaN if an entry of that is negative.
double geometric_mean(ConstSpan z, double sign) {
  double logs = 0;
  for (const double entry : z) logs += std::log(sign * entry);
  return std::exp(logs / z.size());
}

// The conjugate is the indicator of {y < 0, geo_mean(-y) >= 1 / n}.
class NegativeGeoMean final : public Primitive {
 public:
  explicit NegativeGeoMean(Index size)
      : Primitive(size, {"-geo_mean", "guarded Newton", {.smooth = true, .finite = false}}) {}

  double value(ConstSpan z) const override {
    return std::ranges::min(z) < 0 ? infinity : -geometric_mean(z, 1);
  }
  void gradient(ConstSpan z, Span out) const override {
    const double share = geometric_mean(z, 1) / size();
    const bool at_origin = std::ranges::max(z) == 0;
    for (Index i = 0; i < size(); ++i)
      out[i] = z[i] > 0 ? -share / z[i] : at_origin ? -1.0 / size() : -infinity;
  }
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override {
    const double share = geometric_mean(z, 1) / size();
    double mean = 0;
    for (Index i = 0; i < size(); ++i) mean += direction[i] / z[i] / size();
    for (Index i = 0; i < size(); ++i) out[i] = share / z[i] * (direction[i] / z[i] - mean);
  }

  void prox(ConstSpan v, double step, Span out) const override {
    const double push = push_for(v, step);
    for (Index i = 0; i < size(); ++i) out[i] = positive_root(v[i], push);
  }

  double conjugate(ConstSpan y) const override {
    return indicator_of(size() * geometric_mean(y, -1) >= 1 - rounding_slack);
  }
  bool project_dual(Span y) const override {
    const double push = push_for(y, 1);
    for (double& entry : y) entry = -positive_root(-entry, push);
    return true;
  }
  Interval domain(Index /*i*/) const override { return nonnegative; }

  Linear epigraph(Cones& cones, Linears z) const override {
    if (size() == 1) cones.nonnegative(z[0]);
    return -below_mean(cones, z);
  }

 private:
  // The prox has uᵢ - vᵢ = push / uᵢ, with push = step * geo_mean(u) / n. That is solved for its logarithm.
  double push_for(ConstSpan v, double step) const {
    if (size() * geometric_mean(v, -1) >= step) return 0;
    const double unit = step / size();
    const auto excess = [&](double log_push) {
      const double push = std::exp(log_push);
      Tangent mean{0, 0};
      for (const double entry : v) {
        const double move = positive_root(-entry, push);
        mean.value += std::log(move / unit) / size();
        mean.slope += push / (push + move * move) / size();
      }
      return mean;
    };
    const double high = std::log(2 * unit * (std::max(std::ranges::max(v), 0.0) + unit));
    return std::exp(find_root(excess, {std::min(high, -650.0), high}, high, 1));
  }

  // A tree of two-way means, each weighted by the entries below it.
  static Linear below_mean(Cones& cones, Linears z) {
    if (z.size() == 1) return z[0];
    const std::size_t half = z.size() / 2;
    const Linear left = below_mean(cones, z.first(half));
    const Linear right = below_mean(cones, z.subspan(half));
    Linear mean = cones.unknown();
    if (2 * half == z.size()) {
      cones.rotated(left, right, {&mean, 1});
    } else {
      cones.power(left, right, mean, static_cast<double>(half) / z.size());
    }
    return mean;
  }
};

Form geo_mean_form(const Arguments& a) {
  const Interval range{std::max(a[0].range.low, 0.0), std::max(a[0].range.high, 0.0)};
  return negated(whole_form(std::make_shared<NegativeGeoMean>(a[0].shape.size()), Monotonicity::decreasing,
                            opposite(range)));
}

}  // namespace

Builtin geo_mean_builtin() {
  return {.name = "geo_mean",
          .parameters = {x_parameter},
          .group = to_a_scalar,
          .formula = "(Π xᵢ)^(1/n), on x ≥ 0",
          .summary = "The geometric mean.",
          .shape =
              [](const Arguments& a) {
                require_nonempty(a, 0);
                return Shape{};
              },
          .form = geo_mean_form};
}

}  // namespace prox
