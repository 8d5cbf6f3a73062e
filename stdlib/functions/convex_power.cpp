#include "solver/problem/root.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

// std::pow, but quicker for the exponents of sqrt, inv_pos and the cube.
double raised(double z, double p) {
  if (p == 1) return z;
  if (p == 2) return z * z;
  if (p == 0.5) return std::sqrt(z);
  if (p == -0.5) return 1 / std::sqrt(z);
  if (p == -1) return 1 / z;
  if (p == -2) return 1 / (z * z);
  return std::pow(z, p);
}

Declaration declare_power(double p, bool two_sided) {
  const char* name = p == 0.5 ? "-sqrt" : p == -1 ? "inv_pos" : p > 0 && p < 1 ? "-power" : "power";
  return {name, "guarded Newton", {.smooth = true, .finite = two_sided, .finite_conjugate = p > 1}};
}

// |z|^p, negated for 0 < p < 1; on z >= 0 unless two-sided.
class ConvexPower final : public Entrywise<ConvexPower> {
 public:
  ConvexPower(Index size, double p, bool two_sided)
      : Entrywise(size, declare_power(p, two_sided), {p, two_sided ? 1.0 : 0.0}),
        p_(p),
        sign_(p > 0 && p < 1 ? -1 : 1),
        two_sided_(two_sided) {}

  double value_at(Index /*i*/, double z) const override {
    return z < 0 && !two_sided_ ? infinity : sign_ * raised(std::abs(z), p_);
  }
  double slope_at(Index /*i*/, double z) const override {
    const double slope = sign_ * p_ * raised(size_of(z), p_ - 1);
    return two_sided_ && z < 0 ? -slope : slope;
  }
  double curvature_at(Index /*i*/, double z) const override {
    return sign_ * p_ * (p_ - 1) * raised(size_of(z), p_ - 2);
  }

  double prox_at(Index /*i*/, double v, double step) const override {
    if (p_ < 1) return barrier_prox(v, step * std::abs(p_));
    const double u = power_root(size_of(v), step * p_, p_ - 1);
    return v < 0 ? 0 - u : u;
  }

  double conjugate_at(Index /*i*/, double y) const override {
    if (p_ > 1) y = size_of(y);
    if (y == 0) return indicator_of(sign_ > 0);
    if (p_ < 1 && y > 0) return infinity;
    return y * raised(y / (sign_ * p_), 1 / (p_ - 1)) * (1 - 1 / p_);
  }
  Interval dual_domain(Index /*i*/) const override { return p_ > 1 ? Interval{} : Interval{-infinity, 0}; }
  Interval domain(Index /*i*/) const override { return two_sided_ ? Interval{} : nonnegative; }

  Linear epigraph_at(Index /*i*/, Cones& cones, const Linear& z) const override {
    const Linear bound = cones.unknown();
    const Linear one = 1.0;
    if (p_ == 0.5) {
      cones.rotated(z, one, {&bound, 1});
    } else if (p_ == -1) {
      cones.rotated(z, bound, {&one, 1});
    } else if (p_ < 0) {
      cones.power(bound, z, one, 1 / (1 - p_));
    } else if (p_ < 1) {
      cones.power(z, one, bound, p_);
    } else {
      cones.power(bound, one, z, 1 / p_);
      if (!two_sided_) cones.nonnegative(z);
    }
    return sign_ * bound;
  }

 private:
  double size_of(double z) const { return two_sided_ ? std::abs(z) : z <= 0 ? 0 : z; }

  // The root of u - v = push * u^(p - 1). The equation is concave, so Newton climbs to it from below.
  double barrier_prox(double v, double push) const {
    const double at_zero = std::pow(push, 1 / (2 - p_));
    Interval bracket{std::max(v, at_zero), v + at_zero};
    if (v < 0) {
      bracket.high = std::min(at_zero, raised(push / -v, 1 / (1 - p_)));
      bracket.low = raised(push / (bracket.high - v), 1 / (1 - p_));
    }
    if (bracket.low == 0 || bracket.low >= bracket.high) return bracket.high;
    const auto excess = [&](double u) {
      const double pull = push * raised(u, p_ - 1);
      return Tangent{(u - v) - pull, 1 + (1 - p_) * pull / u};
    };
    return find_root(excess, bracket, bracket.low);
  }

  double p_;
  double sign_;
  bool two_sided_;
};

}  // namespace

SeparablePtr one_sided_power(Index size, double p) { return std::make_shared<ConvexPower>(size, p, false); }

SeparablePtr two_sided_power(Index size, double p) { return std::make_shared<ConvexPower>(size, p, true); }

Builtin sqrt_builtin() {
  return {.name = "sqrt",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "√x, on x ≥ 0",
          .summary = "The square root.",
          .shape = broadcast_shape,
          .form =
              [](const Arguments& a) {
                return negated(entrywise_form(a, one_sided_power(a[0].shape.size(), 0.5)));
              },
          .value =
              [](const Arguments& a) {
                return map_entries(*a[0].constant, [](double x) { return std::sqrt(x); });
              }};
}

Builtin inv_pos_builtin() {
  return {
      .name = "inv_pos",
      .parameters = {x_parameter},
      .group = entry_by_entry,
      .formula = "1/x, on x > 0",
      .summary = "The reciprocal of a positive number.",
      .shape = broadcast_shape,
      .form = [](const Arguments& a) { return entrywise_form(a, one_sided_power(a[0].shape.size(), -1)); }};
}

}  // namespace prox
