#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/kinked.hpp"

namespace prox {
namespace {

Shape pinball_shape(const Arguments& a) {
  require_entries(a, 1, {0, 1}, "tau must lie between 0 and 1");
  return broadcast_shape(a);
}

Form pinball_form(const Arguments& a) {
  const Index size = broadcast_shape(a).size();
  const Coefficients tau = coefficients_of(a[1]);
  const Coefficients below = combine(size, [](double t) { return t - 1; }, tau);
  return entrywise_form(a, kinked_function("pinball", size, {.left = below, .right = tau}));
}

}  // namespace

Builtin pinball_builtin() {
  return {.name = "pinball",
          .parameters = {x_parameter, constant_parameter("tau")},
          .group = entry_by_entry,
          .formula = "max(tau·x, (tau − 1)·x)",
          .summary = "The loss of quantile regression, for tau from 0 to 1.",
          .shape = pinball_shape,
          .form = pinball_form};
}

}  // namespace prox
