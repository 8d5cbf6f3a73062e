#include "solver/methods/interior_point/interior_point.hpp"

#include "solver/methods/interior_point/conic_solve.hpp"
#include "solver/methods/interior_point/estimate.hpp"
#include "solver/problem/rules/epigraph.hpp"

namespace prox {
namespace {

// A smooth function of one entry needs no exact form in cones.
bool has_cones(const Function& function) {
  const auto* epigraph = dynamic_cast<const Epigraph*>(&function);
  return function.traits().has_epigraph || function.separable() || (epigraph && epigraph->blocks().entries());
}

Assessment assess(const Problem& problem, const Options& /*options*/, bool thorough) {
  if (!problem.convex) return {.reason = "it needs a convex model"};
  for (const Term& term : problem.terms) {
    if (!has_cones(*term.function))
      return {.reason = term.function->name() + " cannot be written with cones"};
  }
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
