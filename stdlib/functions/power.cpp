#include <fmt/core.h>

#include "solver/problem/operators/algebra.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/kinked.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

bool is_whole_power(double p) { return p >= 0 && p == std::floor(p); }

// z^p as written, where that is not convex: an odd power, or a mix of exponents.
class PlainPower final : public Entrywise<PlainPower> {
 public:
  PlainPower(Index size, const Coefficients& p, const Traits& traits)
      : Entrywise(size, {"power", "none", traits}, {p}), p_(p) {}

  double value_at(Index i, double z) const override {
    return z < domain(i).low ? infinity : std::pow(z, p_[i]);
  }
  double slope_at(Index i, double z) const override {
    return p_[i] == 0 ? 0 : p_[i] * std::pow(z, p_[i] - 1);
  }
  double curvature_at(Index i, double z) const override {
    const double factor = p_[i] * (p_[i] - 1);
    return factor == 0 ? 0 : factor * std::pow(z, p_[i] - 2);
  }
  Interval domain(Index i) const override { return is_whole_power(p_[i]) ? Interval{} : nonnegative; }

 private:
  Coefficients p_;
};

// The sign that makes z^p convex on the range: 0 if either does, and nothing if neither.
std::optional<double> convex_sign(double p, Interval range) {
  if (p == 0 || p == 1) return 0;
  if (!is_whole_power(p)) return p > 0 && p < 1 ? -1 : 1;
  if (std::fmod(p, 2) == 0 || range.low >= 0) return 1;
  return range.high <= 0 ? std::optional<double>(-1) : std::nullopt;
}

// sign * z^p. On one side of 0 an odd power is ±|z|^p, which spares the solver a domain.
SeparablePtr signed_power(Index size, double p, double sign) {
  if (p == 0) return kinked_function("constant", size, {.height = sign});
  if (p == 1) return kinked_function("line", size, {.left = sign, .right = sign});
  if (p == 2) return square_function(size);
  return is_whole_power(p) ? two_sided_power(size, p) : one_sided_power(size, p);
}

Form nonconvex_power_form(const Arguments& a, Index size, const Coefficients& p) {
  Traits traits = smooth_nonconvex;
  for (Index i = 0; i < size; ++i) traits.finite = traits.finite && is_whole_power(p[i]);
  Form form = entrywise_form(a, std::make_shared<PlainPower>(size, p, traits));
  form.caveat = "these exponents do not all make it convex, nor all concave";
  if (p.is_uniform()) {
    form.monotonicity = {Monotonicity::increasing};
    form.range = {std::pow(a[0].range.low, p[0]), std::pow(a[0].range.high, p[0])};
    form.caveat = fmt::format("the power {} is convex only where its base is known to be at least 0", p[0]);
  }
  return form;
}

// A function of its own for each entry.
Form mixed_power_form(const Arguments& a, Index size, const Coefficients& p, double sign) {
  const Arguments entry{{.range = a[0].range}};
  std::vector<FunctionPtr> functions;
  Form first = entrywise_form(entry, signed_power(1, p[0], sign));
  for (Index i = 0; i < size; ++i) {
    const Form one = entrywise_form(entry, signed_power(1, p[i], sign));
    functions.push_back(one.blocks.entries());
    first.range = {std::min(first.range.low, one.range.low), std::max(first.range.high, one.range.high)};
    if (one.monotonicity != first.monotonicity) first.monotonicity = {Monotonicity::neither};
  }
  Form form = zipped_form(a, {0}, Blocks(std::move(functions)));
  form.monotonicity = first.monotonicity;
  form.range = first.range;
  return form;
}

// base^p = exp(p log base)
Form exponential_form(const Arguments& a, Index size) {
  require_entries(a, 0, finite_positive, "a base whose exponent holds a variable must be positive");
  const Matrix logs = map_entries(*a[0].constant, [](double base) { return std::log(base); });
  Form form = entrywise_form(a, exp_function(size), 1);
  const OperatorPtr rates = diagonal(size, coefficients_of({logs.shape(), logs}));
  form.before = form.before ? compose(rates, form.before) : rates;
  form.monotonicity = {monotonicity_of_weights(logs.values())};
  form.range = nonnegative;
  return form;
}

Form power_form(const Arguments& a) {
  const Index size = broadcast_shape(a).size();
  if (!a[1].constant && a[0].constant) return exponential_form(a, size);
  if (!a[1].constant) {
    throw CallError("the base and the exponent cannot both hold variables", "write exp(p .* log(x))", 1);
  }
  require_entries(a, 1, {-largest_finite, largest_finite}, "the exponent must be finite");
  const Coefficients p = coefficients_of(a[1]);
  if (p.is(1)) {
    return linear_form(a[0].shape.size() == size ? identity(size) : broadcast(size), Monotonicity::increasing,
                       a[0].range);
  }
  double sign = 0;
  for (Index i = 0; i < (p.is_uniform() ? 1 : size); ++i) {
    const std::optional<double> needed = convex_sign(p[i], a[0].range);
    if (!needed || *needed * sign < 0) return nonconvex_power_form(a, size, p);
    if (*needed != 0) sign = *needed;
  }
  if (sign == 0) sign = 1;
  Form form =
      p.is_uniform() ? entrywise_form(a, signed_power(size, p[0], sign)) : mixed_power_form(a, size, p, sign);
  return sign < 0 ? negated(std::move(form)) : form;
}

double power_of(double x, double p) {
  return std::isnan(x) || std::isnan(p) ? not_a_number : p == 2 ? x * x : std::pow(x, p);
}

Shape abs_power_shape(const Arguments& a) {
  require_scalar(a, 1, "p");
  require_entries(a, 1, {1, largest_finite}, "p must be finite and at least 1");
  return a[0].shape;
}

Form abs_power_form(const Arguments& a) {
  const Index size = a[0].shape.size();
  const double p = scalar_of(a[1]);
  return entrywise_form(a, p == 1   ? abs_function(size)
                           : p == 2 ? square_function(size)
                                    : two_sided_power(size, p));
}

}  // namespace

Builtin power_builtin() {
  return {.name = "power",
          .parameters = {x_parameter, expression_parameter("p")},
          .group = entry_by_entry,
          .formula = "x .^ p",
          .summary = "The ordinary power for whole p ≥ 0; otherwise on x ≥ 0, or x > 0 for p < 0.",
          .shape = broadcast_shape,
          .form = power_form,
          .value = [](const Arguments& a) { return zip_entries(*a[0].constant, *a[1].constant, power_of); }};
}

Builtin abs_power_builtin() {
  return {.name = "abs_power",
          .parameters = {x_parameter, constant_parameter("p")},
          .group = entry_by_entry,
          .formula = "|x|ᵖ",
          .summary = "A power of the absolute value, for p ≥ 1. abs(x) .^ p becomes this.",
          .shape = abs_power_shape,
          .form = abs_power_form};
}

}  // namespace prox
