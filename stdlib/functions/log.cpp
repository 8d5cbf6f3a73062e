#include <numbers>

#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

// -log(shift + z), where the shift is 0 or 1.
class NegativeLog final : public Entrywise<NegativeLog> {
 public:
  NegativeLog(Index size, double shift)
      : Entrywise(size,
                  {shift == 0 ? "-log" : "-log1p", "root of a quadratic", {.smooth = true, .finite = false}}),
        shift_(shift) {}

  double value_at(Index /*i*/, double z) const override {
    if (z <= -shift_) return infinity;
    return shift_ == 0 ? -std::log(z) : -std::log1p(z);
  }
  double slope_at(Index /*i*/, double z) const override {
    return z > -shift_ ? -1 / (shift_ + z) : -infinity;
  }
  double curvature_at(Index /*i*/, double z) const override { return 1 / ((shift_ + z) * (shift_ + z)); }

  double prox_at(Index /*i*/, double v, double step) const override {
    const double root = positive_root(v + shift_, step);
    if (shift_ == 0) return root;
    return std::max(v > -0.5 ? v + step / root : root - 1, std::nextafter(-1.0, 0.0));
  }

  double conjugate_at(Index /*i*/, double y) const override {
    return y < 0 ? (-1 - shift_ * y) - std::log(-y) : infinity;
  }
  Interval dual_domain(Index /*i*/) const override { return {-infinity, 0}; }
  Interval domain(Index /*i*/) const override { return {0 - shift_, infinity}; }

  Linear epigraph_at(Index /*i*/, Cones& cones, const Linear& z) const override {
    return above_relative_entropy(cones, 1.0, z + shift_);
  }

 private:
  double shift_;
};

Form log_form(const Arguments& a, double shift, double factor) {
  return negated(times(entrywise_form(a, negative_log(a[0].shape.size(), shift)), factor));
}

}  // namespace

SeparablePtr negative_log(Index size, double shift) { return std::make_shared<NegativeLog>(size, shift); }

Builtin log_builtin() {
  return {.name = "log",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "log x, on x > 0",
          .summary = "The natural logarithm.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) { return log_form(a, 0, 1); },
          .value =
              [](const Arguments& a) {
                return map_entries(*a[0].constant, [](double x) { return std::log(x); });
              }};
}

Builtin log1p_builtin() {
  return {.name = "log1p",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "log(1 + x), on x > −1",
          .summary = "The logarithm of 1 + x, accurate near 0.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) { return log_form(a, 1, 1); },
          .value =
              [](const Arguments& a) {
                return map_entries(*a[0].constant, [](double x) { return std::log1p(x); });
              }};
}

Builtin log2_builtin() {
  return {.name = "log2",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "log x / log 2, on x > 0",
          .summary = "The logarithm to base 2.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) { return log_form(a, 0, std::numbers::log2e); },
          .value =
              [](const Arguments& a) {
                return map_entries(*a[0].constant, [](double x) { return std::log2(x); });
              }};
}

Builtin log10_builtin() {
  return {.name = "log10",
          .parameters = {x_parameter},
          .group = entry_by_entry,
          .formula = "log x / log 10, on x > 0",
          .summary = "The logarithm to base 10.",
          .shape = broadcast_shape,
          .form = [](const Arguments& a) { return log_form(a, 0, std::numbers::log10e); },
          .value =
              [](const Arguments& a) {
                return map_entries(*a[0].constant, [](double x) { return std::log10(x); });
              }};
}

}  // namespace prox
