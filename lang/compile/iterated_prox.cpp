#include "lang/compile/iterated_prox.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"

namespace prox {
namespace {

class IteratedProx final : public Function {
 public:
  explicit IteratedProx(FunctionPtr inner)
      : Function(inner->size()), inner_(std::move(inner)), slope_(size()), next_slope_(size()) {}

  Traits traits() const override {
    Traits traits = inner_->traits();
    traits.has_prox = true;
    return traits;
  }
  std::string name() const override { return inner_->name(); }
  std::string prox_name() const override { return "an inner gradient method"; }
  double value(ConstSpan z) const override { return inner_->value(z); }
  void gradient(ConstSpan z, Span out) const override { inner_->gradient(z, out); }
  double conjugate(ConstSpan y) const override { return inner_->conjugate(y); }
  double dual_gauge(ConstSpan y) const override { return inner_->dual_gauge(y); }

  // Each step is held to the curvature met on the last, and may grow only slowly.
  void prox(ConstSpan v, double step, Span out) const override {
    constexpr int most_steps = 1000;
    std::ranges::copy(v, out.begin());
    find_slope(out, v, step, slope_);
    const double reach = std::max(kernels::max_abs(v), 1e-6);
    double length = std::min(1.0, 1e-3 * reach / kernels::max_abs(slope_));
    for (int k = 0; k < most_steps && length * kernels::max_abs(slope_) > 4 * epsilon * reach; ++k) {
      kernels::axpy(-length, slope_, out);
      find_slope(out, v, step, next_slope_);
      const double moved = length * length * kernels::dot(slope_, slope_);
      kernels::axpy(-1, next_slope_, slope_);
      length = std::min({1.0, 2 * length, 0.7 * std::sqrt(moved / kernels::dot(slope_, slope_))});
      slope_.swap(next_slope_);
    }
  }

 private:
  // Of step * f(u) + |u - v|² / 2.
  void find_slope(ConstSpan u, ConstSpan v, double step, Span out) const {
    inner_->gradient(u, out);
    for (Index i = 0; i < size(); ++i) out[i] = step * out[i] + (u[i] - v[i]);
  }

  FunctionPtr inner_;
  mutable std::vector<double> slope_, next_slope_;
};

}  // namespace

Blocks with_iterated_prox(const Blocks& blocks) {
  if (blocks.entries() || blocks.traits().has_prox) return blocks;
  std::vector<FunctionPtr> functions;
  for (Index k = 0; k < blocks.count(); ++k) {
    const FunctionPtr& own = blocks.function(k);
    const Traits traits = own->traits();
    const bool needs_one = !traits.has_prox && traits.smooth && traits.finite && traits.convex;
    functions.push_back(needs_one ? std::make_shared<IteratedProx>(own) : own);
  }
  return Blocks(std::move(functions));
}

}  // namespace prox
