// rel_entr and kl_div with one argument constant, and entr. `balance` is 1 for kl_div and 0 for rel_entr.
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

Declaration declare_divergence_to(const Coefficients& reference, bool balanced) {
  const bool plain = reference.is(1) && !balanced;
  return {plain      ? "-entr"
          : balanced ? "kl_div"
                     : "rel_entr",
          "Wright's omega function",
          {.smooth = true,
           .finite = false,
           .finite_conjugate = true,
           .family = plain ? Family::entropy : Family::other}};
}

// z log(z / c) + balance * (c - z). Where c is 0, so must z be.
class DivergenceTo final : public Entrywise<DivergenceTo> {
 public:
  DivergenceTo(Index size, const Coefficients& c, bool balanced)
      : Entrywise(size, declare_divergence_to(c, balanced), {c}), c_(c), balance_(balanced ? 1 : 0) {}

  double value_at(Index i, double z) const override { return divergence(z, c_[i], balance_ > 0); }
  double slope_at(Index i, double z) const override {
    return c_[i] == 0 ? 0 : std::log(std::max(z, 0.0) / c_[i]) + (1 - balance_);
  }
  double curvature_at(Index i, double z) const override { return c_[i] == 0 ? 0 : 1 / std::abs(z); }

  double prox_at(Index i, double v, double step) const override {
    return step * wright_omega(v / step - (1 - balance_) + std::log(c_[i] / step));
  }

  double conjugate_at(Index i, double y) const override {
    return c_[i] == 0 ? 0 : c_[i] * (balance_ > 0 ? std::expm1(y) : std::exp(y - 1));
  }
  Interval domain(Index i) const override { return {0, c_[i] == 0 ? 0 : infinity}; }

  Linear epigraph_at(Index i, Cones& cones, const Linear& z) const override {
    if (c_[i] == 0) {
      cones.zero(z);
      return 0.0;
    }
    const Linear bound = above_relative_entropy(cones, z, c_[i]);
    return balance_ > 0 ? bound + (c_[i] - z) : bound;
  }

 private:
  Coefficients c_;
  double balance_;
};

// c log(c / z) + balance * (z - c). Where c is 0, a line on z >= 0.
class DivergenceFrom final : public Entrywise<DivergenceFrom> {
 public:
  DivergenceFrom(Index size, const Coefficients& c, bool balanced)
      : Entrywise(
            size,
            {balanced ? "kl_div" : "rel_entr", "root of a quadratic", {.smooth = true, .finite = false}},
            {c}),
        c_(c),
        balance_(balanced ? 1 : 0) {}

  double value_at(Index i, double z) const override { return divergence(c_[i], z, balance_ > 0); }
  double slope_at(Index i, double z) const override {
    return c_[i] == 0 ? balance_ : z > 0 ? balance_ - c_[i] / z : -infinity;
  }
  double curvature_at(Index i, double z) const override { return c_[i] == 0 ? 0 : c_[i] / (z * z); }

  double prox_at(Index i, double v, double step) const override {
    return positive_root(v - step * balance_, step * c_[i]);
  }

  double conjugate_at(Index i, double y) const override {
    if (c_[i] == 0) return indicator_of(!std::isnan(admitted(i, y)));
    if (!(y < balance_)) return infinity;
    return -c_[i] * (balance_ > 0 ? std::log1p(-y) : 1 + std::log(-y));
  }
  Interval dual_domain(Index /*i*/) const override { return {-infinity, balance_}; }
  Interval domain(Index /*i*/) const override { return nonnegative; }

  Linear epigraph_at(Index i, Cones& cones, const Linear& z) const override {
    Linear bound = balance_ > 0 ? z - c_[i] : Linear();
    if (c_[i] > 0) return bound + above_relative_entropy(cones, c_[i], z);
    cones.nonnegative(z);
    return bound;
  }

 private:
  Coefficients c_;
  double balance_;
};

}  // namespace

SeparablePtr divergence_to(Index size, const Coefficients& y, bool balanced) {
  return std::make_shared<DivergenceTo>(size, y, balanced);
}

SeparablePtr divergence_from(Index size, const Coefficients& x, bool balanced) {
  return std::make_shared<DivergenceFrom>(size, x, balanced);
}

Builtin entr_builtin() {
  return {.name = "entr",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "−x log x, on x ≥ 0",
          .summary = "The entropy of a probability.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) {
            return negated(entrywise_form(a, divergence_to(a[0].shape.size(), 1.0, false)));
          }};
}

}  // namespace prox
