#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/kinked.hpp"

namespace prox {
namespace {

Shape elastic_net_shape(const Arguments& a) {
  require_entries(a, 1, {0, 1}, "alpha must lie between 0 and 1");
  broadcast_shape(a);
  return {};
}

Form elastic_net_form(const Arguments& a) {
  const Index size = broadcast_shape(a).size();
  const Coefficients alpha = coefficients_of(a[1]);
  const Kinks kinks{.left = combine(
                        size, [](double share) { return -share; }, alpha),
                    .right = alpha,
                    .curvature = combine(size, [](double share) { return 1 - share; }, alpha)};
  return summed(entrywise_form(a, kinked_function("elastic_net", size, kinks)));
}

}  // namespace

Builtin elastic_net_builtin() {
  return {.name = "elastic_net",
          .parameters = {x_parameter, constant_parameter("alpha")},
          .group = to_a_scalar,
          .formula = "alpha·Σ |xᵢ| + (1 − alpha)/2·Σ xᵢ²",
          .summary = "A mix of the lasso's and the ridge penalty, for alpha from 0 to 1.",
          .shape = elastic_net_shape,
          .form = elastic_net_form};
}

}  // namespace prox
