#include "solver/linalg/kernels.hpp"
#include "solver/problem/root.hpp"
#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

double p_length(ConstSpan z, double p) {
  const double largest = kernels::max_abs(z);
  if (!(largest > 0 && largest < infinity)) return largest;
  double sum = 0;
  for (const double entry : z) sum += std::pow(std::abs(entry) / largest, p);
  return largest * std::pow(sum, 1 / p);
}

// For 1 < p < infinity.
class PNorm final : public Norm {
 public:
  PNorm(Index size, double p) : Norm(size, {"norm", "nested Newton", {.norm = true}}, {p}), p_(p) {}

  double value(ConstSpan z) const override { return p_length(z, p_); }
  void gradient(ConstSpan z, Span out) const override {
    const double length = value(z);
    for (Index i = 0; i < size(); ++i) {
      out[i] = z[i] == 0 ? 0 : std::copysign(std::pow(std::abs(z[i]) / length, p_ - 1), z[i]);
    }
  }

  // The result is length * s, where s has norm 1 and length * sᵢ + step * sᵢ^(p - 1) = |vᵢ|.
  void prox(ConstSpan v, double step, Span out) const override {
    const double dual = dual_gauge(v);
    if (dual <= step) {
      std::ranges::fill(out, 0.0);
      return;
    }
    const auto shortfall = [&](double length) {
      for (Index i = 0; i < size(); ++i) out[i] = power_root(std::abs(v[i]) / length, step / length, p_ - 1);
      const double norm = value(out);
      double slope = 0;
      for (const double s : out) {
        if (s > 0) slope += std::pow(s / norm, p_) / (length + step * (p_ - 1) * std::pow(s, p_ - 2));
      }
      return Tangent{1 / norm - 1, slope / norm};
    };
    const double whole = value(v);
    const double length = find_root(shortfall, {epsilon * whole, whole}, whole * (1 - step / dual), whole);
    shortfall(length);
    for (Index i = 0; i < size(); ++i) out[i] = std::copysign(length * out[i], v[i]);
  }

  double dual_gauge(ConstSpan y) const override { return p_length(y, p_ / (p_ - 1)); }

  // |zᵢ| <= shareᵢ^(1/p) t^(1 - 1/p), where the shares sum to t.
  Linear epigraph(Cones& cones, Linears z) const override {
    Linear bound = cones.unknown();
    Linear left = bound;
    for (const Linear& entry : z) {
      const Linear share = cones.unknown();
      cones.power(share, bound, entry, 1 / p_);
      left -= share;
    }
    cones.zero(left);
    return bound;
  }

 private:
  double p_;
};

Shape norm_shape(const Arguments& a) {
  require_line_for_norm(a);
  require_scalar(a, 1, "p");
  require_entries(a, 1, {1, infinity}, "p must be at least 1, or inf");
  return {};
}

Form norm_form(const Arguments& a) {
  const double p = scalar_of(a[1]);
  const char* named = p == 1 ? "norm1" : p == 2 ? "norm2" : p == infinity ? "norm_inf" : nullptr;
  if (named) return find_builtin(named)->form({a[0], {}});
  return reduction_form({a[0].shape, "all"}, std::make_shared<PNorm>(a[0].shape.size(), p),
                        monotonicity_of_size(a[0].range), nonnegative);
}

}  // namespace

Builtin norm_builtin() {
  return {.name = "norm",
          .parameters = {x_parameter, constant_parameter("p", 2)},
          .group = to_a_scalar,
          .formula = "(Σ |xᵢ|ᵖ)^(1/p)",
          .summary = "The p-norm of a vector or a row, for p ≥ 1 or inf.",
          .shape = norm_shape,
          .form = norm_form};
}

}  // namespace prox
