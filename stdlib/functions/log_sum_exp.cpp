#include <numeric>

#include "solver/linalg/kernels.hpp"
#include "solver/problem/root.hpp"
#include "solver/problem/water_level.hpp"
#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

class LogSumExp final : public Primitive {
 public:
  explicit LogSumExp(Index size)
      : Primitive(size, {"log_sum_exp",
                         "guarded Newton",
                         {.smooth = true, .lipschitz = 0.5, .family = Family::log_sum_exp}}) {}

  double value(ConstSpan z) const override {
    const auto top = std::ranges::max_element(z);
    if (std::isinf(*top)) return *top;
    const Span terms = scratch();
    exponentials(z, *top, terms);
    terms[top - z.begin()] = 0;  // so that the others count even when they are tiny
    return *top + std::log1p(sum_of(terms));
  }
  void gradient(ConstSpan z, Span out) const override {
    exponentials(z, std::ranges::max(z), out);
    const double share = 1 / sum_of(out);
    for (double& entry : out) entry *= share;
  }
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override {
    gradient(z, out);
    const double mean = is_short(z) ? std::inner_product(out.begin(), out.end(), direction.begin(), 0.0)
                                    : kernels::dot(out, direction);
    for (Index i = 0; i < size(); ++i) out[i] *= direction[i] - mean;
  }

  // Entry i moves by omega(vᵢ - top + shift), and the moves sum to the step.
  void prox(ConstSpan v, double step, Span out) const override {
    const double top = std::ranges::max(v);
    const auto excess = [&](double shift) {
      double sum = 0;
      double slope = 0;
      for (const double entry : v) {
        const double move = wright_omega((entry - top) + shift);
        sum += move;
        slope += move / (1 + move);
      }
      return Tangent{std::log(sum / step), slope / sum};
    };
    const Interval bracket{step / size() + std::log(step / size()), step + std::log(step)};
    const double shift = find_root(excess, bracket, bracket.low, 1);
    for (Index i = 0; i < size(); ++i) {
      const double move = wright_omega((v[i] - top) + shift);
      out[i] = move > 1 ? (top - shift) + std::log(move) : v[i] - move;
    }
  }

  double conjugate(ConstSpan y) const override {
    if (!(std::ranges::min(y) >= -rounding_slack && std::abs(kernels::sum(y) - 1) <= rounding_slack))
      return infinity;
    double sum = 0;
    for (const double entry : y) sum += x_log_x(entry);
    return sum;
  }
  bool project_dual(Span y) const override {
    const Span copy = scratch();
    std::ranges::copy(y, copy.begin());
    project_simplex(copy, 1, y);
    return true;
  }

  // Σ exp(zᵢ - t) <= 1
  Linear epigraph(Cones& cones, Linears z) const override {
    Linear bound = cones.unknown();
    Linear left = 1.0;
    for (const Linear& entry : z) {
      const Linear share = cones.unknown();
      cones.exponential(entry - bound, 1.0, share);
      left -= share;
    }
    cones.nonnegative(left);
    return bound;
  }

 private:
  // A few classes, as in multinomial regression, do not repay a call of a vector kernel.
  static bool is_short(ConstSpan z) { return z.size() <= 6; }
  static double sum_of(ConstSpan z) {
    return is_short(z) ? std::accumulate(z.begin(), z.end(), 0.0) : kernels::sum(z);
  }
  static void exponentials(ConstSpan z, double top, Span out) {
    for (std::size_t i = 0; i < z.size(); ++i) out[i] = is_short(z) ? std::exp(z[i] - top) : z[i] - top;
    if (!is_short(z)) kernels::exp(out, out);
  }
};

Form log_sum_exp_form(const Arguments& a) {
  const Reduction reduction(a);
  const double spread = std::log(static_cast<double>(reduction.length));
  return reduction_form(reduction, std::make_shared<LogSumExp>(reduction.length), Monotonicity::increasing,
                        {a[0].range.low + spread, a[0].range.high + spread});
}

}  // namespace

Builtin log_sum_exp_builtin() {
  return {.name = "log_sum_exp",
          .parameters = {x_parameter, by_parameter},
          .group = to_a_scalar,
          .formula = "log Σ exp(xᵢ)",
          .summary = "A smooth maximum, and the normaliser of multinomial regression.",
          .shape = reduced_nonempty_shape,
          .form = log_sum_exp_form};
}

}  // namespace prox
