#include "solver/methods/interior_point/interior_point.hpp"

#include "solver/methods/interior_point/conic_solve.hpp"
#include "solver/methods/interior_point/estimate.hpp"

namespace prox {
namespace {

Assessment assess(const Problem& problem, const Options& /*options*/, bool thorough) {
  if (!problem.convex) return {.reason = "it needs a convex model"};
  const conic::Estimate estimate = conic::estimate_in_cones(problem, thorough);
  return {.applies = true,
          .reason = "every term can be written with cones, and each step factors one sparse matrix",
          .cost = estimate.cost,
          .memory = estimate.memory,
          .facts = {{"rate", "10 to 50 Newton steps, whatever the conditioning"}}};
}

void run(const Problem& problem, const Iterate& /*start*/, Monitor& monitor) {
  conic::solve_in_cones(problem, monitor);
}

}  // namespace

const Method& interior_point_method() {
  static const Method method{
      .name = "interior-point",
      .summary =
          "a primal-dual interior-point method, for high accuracy on any convex model of moderate size",
      .assess = assess,
      .run = run};
  return method;
}

}  // namespace prox
