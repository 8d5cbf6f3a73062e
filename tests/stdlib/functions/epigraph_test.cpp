// The interior-point method sees a function through its cones alone, so it must reproduce the prox.
#include <doctest/doctest.h>

#include "samples.hpp"
#include "solver/plan/solve.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// f(x) + |x - v|² / 2
Problem prox_problem(const FunctionPtr& f, const Numbers& v) {
  const Index n = f->size();
  const FunctionPtr pull =
      std::make_shared<Piecewise>(n, Piecewise::Parts{.curvature = 1.0, .centre = v, .name = "square"});
  const FunctionPtr own = std::make_shared<BlockSum>(Blocks(f, 1), 1.0);
  const Role role = f->traits().indicator ? Role::constraint : Role::objective;
  return {.size = n, .terms = {{pull, identity(n)}, {own, identity(n), 0.0, role}}};
}

TEST_CASE("each epigraph describes its function") {
  const Options options{.method = "interior-point", .tol = 1e-8};
  for (const SampleFunction& sample : sample_functions()) {
    const Function& f = *sample.function;
    if (!f.traits().has_epigraph) continue;
    INFO(sample.label);
    Dice dice;
    const Numbers v = dice.numbers(f.size());
    const Problem problem = prox_problem(sample.function, v);
    Cache cache;
    const Solution solution = solve(problem, make_plan(problem, options), options, cache);
    REQUIRE(solution.methods == std::vector<std::string>{"interior-point"});
    const Numbers found(solution.point.x.begin(), solution.point.x.end());
    CHECK(distance(found, prox_of(f, v, 1)) <= 1e-3);
  }
}

}  // namespace

}  // namespace prox
