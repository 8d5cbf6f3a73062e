#include "solver/linalg/kernels.hpp"
#include "solver/problem/water_level.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

class InfinityNorm final : public Norm {
 public:
  explicit InfinityNorm(Index size) : Norm(size, {"norm_inf", "l1-ball projection", {.norm = true}}) {}

  double value(ConstSpan z) const override { return kernels::max_abs(z); }
  void gradient(ConstSpan z, Span out) const override {
    const double largest = value(z);
    const double share =
        1.0 / std::ranges::count_if(z, [=](double entry) { return std::abs(entry) == largest; });
    for (Index i = 0; i < size(); ++i) out[i] = std::abs(z[i]) == largest ? share * sign_of(z[i]) : 0;
  }

  void prox(ConstSpan v, double step, Span out) const override {
    for (Index i = 0; i < size(); ++i) out[i] = std::abs(v[i]);
    project_sublevel(v, water_level(out, step).level(), out);
  }
  void project_sublevel(ConstSpan v, double level, Span out) const override {
    const double radius = std::max(level, 0.0);
    kernels::clamp(v, {0 - radius, radius}, out);
  }

  double dual_gauge(ConstSpan y) const override { return kernels::sum_abs(y); }
  bool project_dual(Span y) const override {
    const Span copy = scratch();
    std::ranges::copy(y, copy.begin());
    project_l1_ball(copy, 1, y);
    return true;
  }

  Linear epigraph(Cones& cones, Linears z) const override {
    Linear bound = cones.unknown();
    for (const Linear& entry : z) {
      cones.nonnegative(bound - entry);
      cones.nonnegative(bound + entry);
    }
    return bound;
  }
};

Form norm_inf_form(const Arguments& a) {
  const Reduction reduction(a);
  return reduction_form(reduction, infinity_norm(reduction.length), monotonicity_of_size(a[0].range),
                        nonnegative);
}

}  // namespace

FunctionPtr infinity_norm(Index size) { return std::make_shared<InfinityNorm>(size); }

Builtin norm_inf_builtin() {
  return {.name = "norm_inf",
          .parameters = {x_parameter, by_parameter},
          .group = to_a_scalar,
          .formula = "max |xᵢ|",
          .summary = "The largest size of an entry, of a matrix too.",
          .shape = reduced_shape,
          .form = norm_inf_form,
          .value = [](const Arguments& a) {
            return fold_entries(a, 0,
                                [](double largest, double x) { return larger_of(largest, std::abs(x)); });
          }};
}

}  // namespace prox
