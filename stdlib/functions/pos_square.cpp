#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

class PositiveSquare final : public Entrywise<PositiveSquare> {
 public:
  explicit PositiveSquare(Index size)
      : Entrywise(size, {"pos_square", "scaling above 0", {.smooth = true, .lipschitz = 2}}) {}

  double value_at(Index /*i*/, double z) const override { return std::max(z, 0.0) * std::max(z, 0.0); }
  double slope_at(Index /*i*/, double z) const override { return 2 * std::max(z, 0.0); }
  double curvature_at(Index /*i*/, double z) const override { return z > 0 ? 2 : 0; }

  double prox_at(Index /*i*/, double v, double step) const override { return v > 0 ? v / (1 + 2 * step) : v; }

  double conjugate_at(Index /*i*/, double y) const override { return y >= 0 ? y * y / 4 : infinity; }
  Interval dual_domain(Index /*i*/) const override { return nonnegative; }

  // The least u² with u >= z.
  Linear epigraph_at(Index /*i*/, Cones& cones, const Linear& z) const override {
    const Linear above = cones.unknown();
    cones.nonnegative(above - z);
    return above_square(cones, above);
  }
};

}  // namespace

Builtin pos_square_builtin() {
  return {.name = "pos_square",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "max(x, 0)²",
          .summary =
              "The square of the positive part, which is smooth. pos(x) .^ 2 and hinge(x) .^ 2 become this.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) {
            return entrywise_form(a, std::make_shared<PositiveSquare>(a[0].shape.size()));
          }};
}

}  // namespace prox
