#include "solver/linalg/kernels.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

class Exp final : public SeparablePrimitive {
 public:
  explicit Exp(Index size) : SeparablePrimitive(size, {"exp", "Wright's omega function", {.smooth = true}}) {}

  double value_at(Index /*i*/, double z) const override { return std::exp(z); }
  double slope_at(Index /*i*/, double z) const override { return std::exp(z); }
  double curvature_at(Index /*i*/, double z) const override { return std::exp(z); }
  void values(Index /*first*/, ConstSpan z, Span out) const override { kernels::exp(z, out); }
  void slopes(Index /*first*/, ConstSpan z, Span out) const override { kernels::exp(z, out); }
  void curvatures(Index /*first*/, ConstSpan z, Span out) const override { kernels::exp(z, out); }

  double prox_at(Index /*i*/, double v, double step) const override { return exp_prox(v, step); }

  double conjugate_at(Index /*i*/, double y) const override { return y >= 0 ? x_log_x(y) - y : infinity; }
  Interval dual_domain(Index /*i*/) const override { return nonnegative; }

  Linear epigraph_at(Index /*i*/, Cones& cones, const Linear& z) const override {
    Linear bound = cones.unknown();
    cones.exponential(z, 1.0, bound);
    return bound;
  }
};

}  // namespace

SeparablePtr exp_function(Index size) { return std::make_shared<Exp>(size); }

Builtin exp_builtin() {
  return {.name = "exp",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "eˣ",
          .summary = "The exponential.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) { return entrywise_form(a, exp_function(a[0].shape.size())); },
          .value =
              [](const Arguments& a) {
                return map_entries(*a[0].constant, [](double x) { return std::exp(x); });
              }};
}

}  // namespace prox
