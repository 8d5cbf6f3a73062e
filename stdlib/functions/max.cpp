#include "solver/linalg/kernels.hpp"
#include "solver/problem/water_level.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/kinked.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

// The conjugate lives on the simplex; a floor takes up whatever share the entries leave.
class Maximum final : public Primitive {
 public:
  Maximum(Index size, double floor)
      : Primitive(size, {"max", "simplex projection", {}}, {floor}), floor_(floor) {}

  double value(ConstSpan z) const override {
    double largest = floor_;
    for (const double entry : z) largest = larger_of(largest, entry);
    return largest;
  }
  void gradient(ConstSpan z, Span out) const override {
    const double largest = value(z);
    const double share = largest > floor_ ? 1.0 / std::ranges::count(z, largest) : 0;
    for (Index i = 0; i < size(); ++i) out[i] = z[i] == largest ? share : 0;
  }

  void prox(ConstSpan v, double step, Span out) const override {
    std::ranges::copy(v, out.begin());
    project_sublevel(v, water_level(out, step).level(), out);
  }
  void project_sublevel(ConstSpan v, double level, Span out) const override {
    const double ceiling = std::max(level, floor_);
    for (Index i = 0; i < size(); ++i) out[i] = std::min(v[i], ceiling);
  }

  double conjugate(ConstSpan y) const override {
    const double spare = 1 - kernels::sum(y);
    if (!(std::ranges::min(y) >= -rounding_slack && spare >= -rounding_slack)) return infinity;
    return has_floor() ? -floor_ * spare : indicator_of(spare <= rounding_slack);
  }
  double dual_gauge(ConstSpan y) const override { return std::max(kernels::sum(y), 0.0); }
  bool project_dual(Span y) const override {
    const Span copy = scratch();
    std::ranges::copy(y, copy.begin());
    kernels::clamp(y, nonnegative, y);
    if (!has_floor() || kernels::sum(y) > 1) project_simplex(copy, 1, y);
    return true;
  }

  Linear epigraph(Cones& cones, Linears z) const override {
    Linear bound = cones.unknown();
    for (const Linear& entry : z) cones.nonnegative(bound - entry);
    if (has_floor()) cones.nonnegative(bound - floor_);
    return bound;
  }

 private:
  bool has_floor() const { return floor_ > -infinity; }

  double floor_;
};

// The arguments are (x, by, more...). Below, `sign` is 1 for max and -1 for min(x) = -max(-x).
constexpr int by_position = 1;

Shape extreme_shape(const Arguments& a) {
  if (a.size() == 2) return reduced_nonempty_shape(a);
  if (!a[by_position].text.empty()) {
    throw CallError("by goes with one argument; several are compared entry by entry", {}, by_position);
  }
  return broadcast_shape(a);
}

Interval oriented(Interval range, double sign) { return sign > 0 ? range : opposite(range); }

// max(sign * x, floor), where a floor of -inf leaves a line.
SeparablePtr floored_line(Index size, const Coefficients& floor, double sign) {
  const Coefficients height = combine(size, [](double c) { return c > -infinity ? c : 0; }, floor);
  const Coefficients flat = combine(size, [=](double c) { return c > -infinity ? 0 : sign; }, floor);
  return kinked_function(sign > 0 ? "max" : "-min", size,
                         {.kink = combine(
                              size, [=](double c) { return sign * c; }, height),
                          .left = sign > 0 ? flat : Coefficients(-1.0),
                          .right = sign > 0 ? Coefficients(1.0) : flat,
                          .height = height});
}

Blocks maxima(Index width, Index count, const Coefficients& floor) {
  if (floor.is_uniform()) return {maximum(width, floor[0]), count};
  std::vector<FunctionPtr> functions(count);
  for (Index i = 0; i < count; ++i) functions[i] = maximum(width, floor[i]);
  return Blocks(std::move(functions));
}

// The entry-by-entry maximum of sign times each argument.
Form several_form(const Arguments& a, double sign) {
  const Index size = broadcast_shape(a).size();
  std::vector<int> inputs;
  Coefficients floor = -infinity;
  Interval range{-infinity, -infinity};
  for (int k = 0; k < std::ssize(a); ++k) {
    if (k == by_position) continue;
    const Interval own = oriented(a[k].range, sign);
    range = {std::max(range.low, own.low), std::max(range.high, own.high)};
    if (!a[k].constant) {
      inputs.push_back(k);
      continue;
    }
    require_entries(a, k, oriented({-infinity, largest_finite}, sign), "the result must be finite");
    floor = combine(
        size, [=](double c, double next) { return std::max(c, sign * next); }, floor, coefficients_of(a[k]));
  }
  if (inputs.size() == 1) return entrywise_form(a, floored_line(size, floor, sign), inputs.front());
  Form form = zipped_form(a, inputs, maxima(std::ssize(inputs), size, floor));
  form.monotonicity.assign(inputs.size(), Monotonicity::increasing);
  form.range = range;
  return sign > 0 ? form : mirrored(std::move(form));
}

template <int sign>
Form extreme_form(const Arguments& a) {
  if (a.size() > 2) return sign > 0 ? several_form(a, sign) : negated(several_form(a, sign));
  const Reduction reduction(a);
  Form form = reduction_form(reduction, maximum(reduction.length), Monotonicity::increasing,
                             oriented(a[0].range, sign));
  return sign > 0 ? form : negated(mirrored(std::move(form)));
}

template <int sign>
Matrix extreme_value(const Arguments& a) {
  const auto pick = sign > 0 ? larger_of : smaller_of;
  if (a.size() == 2) return fold_entries(a, -sign * infinity, pick);
  Matrix result = *a[0].constant;
  for (std::size_t k = by_position + 1; k < a.size(); ++k) result = zip_entries(result, *a[k].constant, pick);
  return result;
}

}  // namespace

FunctionPtr maximum(Index size, double floor) { return std::make_shared<Maximum>(size, floor); }

Builtin max_builtin() {
  return {.name = "max",
          .parameters = {x_parameter, by_parameter},
          .variadic = true,
          .group = to_a_scalar,
          .formula = "max xᵢ, or max(a, b, ...)",
          .summary = "The largest entry of one argument; of several, the largest entry by entry.",
          .shape = extreme_shape,
          .form = extreme_form<1>,
          .value = extreme_value<1>};
}

Builtin min_builtin() {
  return {.name = "min",
          .parameters = {x_parameter, by_parameter},
          .variadic = true,
          .group = to_a_scalar,
          .formula = "min xᵢ, or min(a, b, ...)",
          .summary = "The smallest entry of one argument; of several, the smallest entry by entry.",
          .shape = extreme_shape,
          .form = extreme_form<-1>,
          .value = extreme_value<-1>};
}

}  // namespace prox
