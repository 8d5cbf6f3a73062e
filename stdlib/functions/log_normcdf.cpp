#include <numbers>

#include "solver/problem/root.hpp"
#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

// The standard normal distribution at z.
struct NormalPoint {
  double log_cdf;
  double log_hazard;  // of h = density / cdf
  double excess;      // h + z, which cancels in the lower tail unless found on its own
};

NormalPoint normal_at(double z) {
  constexpr double log_root_two_pi = 0.91893853320467274178;
  const double log_density = -z * z / 2 - log_root_two_pi;
  if (z < -5) {
    double excess = 0;  // Laplace's continued fraction
    for (int depth = 32; depth >= 1; --depth) excess = depth / (excess - z);
    const double log_hazard = std::log(excess - z);
    return {log_density - log_hazard, log_hazard, excess};
  }
  const double tail = std::erfc(std::abs(z) / std::numbers::sqrt2) / 2;
  const double log_cdf = z < 0 ? std::log(tail) : std::log1p(-tail);
  return {log_cdf, log_density - log_cdf, std::exp(log_density - log_cdf) + z};
}

double hazard_of(const NormalPoint& point, double z) {
  return z < 0 ? point.excess - z : std::exp(point.log_hazard);
}

// No cone describes it exactly.
class NegativeLogNormalCdf final : public Entrywise<NegativeLogNormalCdf> {
 public:
  explicit NegativeLogNormalCdf(Index size)
      : Entrywise(
            size,
            {"-log_normcdf", "guarded Newton", {.smooth = true, .has_epigraph = false, .lipschitz = 1}}) {}

  double value_at(Index /*i*/, double z) const override { return -normal_at(z).log_cdf; }
  double slope_at(Index /*i*/, double z) const override { return -hazard_of(normal_at(z), z); }
  double curvature_at(Index /*i*/, double z) const override {
    const NormalPoint point = normal_at(z);
    return hazard_of(point, z) * point.excess;
  }

  double prox_at(Index /*i*/, double v, double step) const override {
    const auto excess = [&](double u) {
      const NormalPoint point = normal_at(u);
      const double pull = step * hazard_of(point, u);
      return Tangent{(u - v) - pull, 1 + pull * point.excess};
    };
    const double low = std::max(v, v / (1 + step));  // the hazard is above both 0 and -u
    return find_root(excess, {low, std::max(v, flat_from)}, low, std::min(step, 1.0));
  }

  double conjugate_at(Index /*i*/, double y) const override {
    if (!(y < 0)) return indicator_of(y == 0);
    const double target = std::log(-y);
    const auto excess = [&](double z) {
      const NormalPoint point = normal_at(z);
      return Tangent{target - point.log_hazard, point.excess};
    };
    const double z = find_root(excess, {y, flat_from}, target < 0 ? std::sqrt(-2 * target) : y, 1);
    return y * z + normal_at(z).log_cdf;
  }
  Interval dual_domain(Index /*i*/) const override { return {-infinity, 0}; }

 private:
  static constexpr double flat_from = 40;  // the hazard underflows
};

}  // namespace

Builtin log_normcdf_builtin() {
  return {.name = "log_normcdf",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "log Φ(x)",
          .summary = "The logarithm of the standard normal distribution function, as in probit regression.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) {
            return negated(entrywise_form(a, std::make_shared<NegativeLogNormalCdf>(a[0].shape.size())));
          }};
}

}  // namespace prox
