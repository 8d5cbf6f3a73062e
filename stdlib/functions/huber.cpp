#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

class Huber final : public Entrywise<Huber> {
 public:
  Huber(Index size, const Coefficients& width)
      : Entrywise(size, {"huber", "scaling or a shift", {.smooth = true, .lipschitz = 2}}, {width}),
        width_(width) {}

  double value_at(Index i, double z) const override {
    const double inner = std::min(std::abs(z), width_[i]);
    return inner * (2 * std::abs(z) - inner);
  }
  double slope_at(Index i, double z) const override { return 2 * Interval{-width_[i], width_[i]}.clamp(z); }
  double curvature_at(Index i, double z) const override { return std::abs(z) < width_[i] ? 2 : 0; }

  double prox_at(Index i, double v, double step) const override {
    const double scaled = v / (1 + 2 * step);
    return std::abs(scaled) <= width_[i] ? scaled : v - std::copysign(2 * step * width_[i], v);
  }

  double conjugate_at(Index i, double y) const override {
    return std::isnan(admitted(i, y)) ? infinity : y * y / 4;
  }
  Interval dual_domain(Index i) const override { return {-2 * width_[i], 2 * width_[i]}; }

  // The least u² + 2M |z - u|.
  Linear epigraph_at(Index i, Cones& cones, const Linear& z) const override {
    if (width_[i] == 0) return 0.0;
    const Linear inner = cones.unknown();
    const Linear square = above_square(cones, inner);
    return square + 2 * width_[i] * above_abs(cones, z - inner);
  }

 private:
  Coefficients width_;
};

}  // namespace

Builtin huber_builtin() {
  return {.name = "huber",
          .parameters = {x_parameter, constant_parameter("M", 1)},
          .group = entry_by_entry,
          .formula = "x² up to |x| = M, then 2M|x| − M²",
          .summary = "A square that turns into a line, so that outliers count less. Twice the textbook's.",
          .shape =
              [](const Arguments& a) {
                require_entries(a, 1, finite_nonnegative, "M must be finite and at least 0");
                return broadcast_shape(a);
              },
          .form =
              [](const Arguments& a) {
                return entrywise_form(
                    a, std::make_shared<Huber>(broadcast_shape(a).size(), coefficients_of(a[1])));
              }};
}

}  // namespace prox
