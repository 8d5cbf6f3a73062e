#include "solver/linalg/kernels.hpp"
#include "solver/problem/root.hpp"
#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

class Logistic final : public SeparablePrimitive {
 public:
  explicit Logistic(Index size)
      : SeparablePrimitive(size, {"logistic", "guarded Newton", {.smooth = true, .lipschitz = 0.25}}) {}

  double value_at(Index /*i*/, double z) const override {
    return std::max(z, 0.0) + std::log1p(std::exp(-std::abs(z)));
  }
  double slope_at(Index /*i*/, double z) const override { return sigmoid_of(z); }
  double curvature_at(Index /*i*/, double z) const override {
    const double tail = sigmoid_of(-std::abs(z));
    return tail * (1 - tail);
  }
  void values(Index /*first*/, ConstSpan z, Span out) const override { kernels::logistic(z, out); }
  void slopes(Index /*first*/, ConstSpan z, Span out) const override { kernels::sigmoid(z, out); }
  void curvatures(Index /*first*/, ConstSpan z, Span out) const override {
    for (std::size_t i = 0; i < z.size(); ++i) out[i] = -std::abs(z[i]);
    kernels::sigmoid(out, out);
    for (double& tail : out) tail *= 1 - tail;
  }

  // By symmetry the root can be taken below 0, where the equation is convex.
  double prox_at(Index /*i*/, double v, double step) const override {
    const bool reflect = v > step / 2;
    const double target = reflect ? step - v : v;
    const auto excess = [&](double u) {
      const double p = sigmoid_of(u);
      return Tangent{(u - target) + step * p, 1 + step * p * (1 - p)};
    };
    const double start = step > 4 ? exp_prox(target, step) : target;
    const double u = find_root(excess, {target - step, std::min(target, 0.0)}, start, std::min(step, 1.0));
    return reflect ? -u : u;
  }

  double conjugate_at(Index i, double y) const override {
    const double p = admitted(i, y);
    return std::isnan(p) ? infinity : x_log_x(p) + (p < 1 ? (1 - p) * std::log1p(-p) : 0);
  }
  Interval dual_domain(Index /*i*/) const override { return {0, 1}; }

  // exp(-t) + exp(z - t) <= 1
  Linear epigraph_at(Index /*i*/, Cones& cones, const Linear& z) const override {
    Linear bound = cones.unknown();
    const Linear share = cones.unknown();
    cones.exponential(-bound, 1.0, share);
    cones.exponential(z - bound, 1.0, 1.0 - share);
    return bound;
  }
};

}  // namespace

Builtin logistic_builtin() {
  return {.name = "logistic",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "log(1 + eˣ)",
          .summary = "The loss of logistic regression, also called softplus.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) {
            return entrywise_form(a, std::make_shared<Logistic>(a[0].shape.size()));
          }};
}

}  // namespace prox
