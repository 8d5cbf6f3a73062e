#include <cmath>
#include "support.hpp"

namespace prox::testing {
namespace {

// |x|², by its gradient.
HostFunction squares() {
  return {.value =
              [](In x) {
                double sum = 0;
                for (const double entry : x) sum += entry * entry;
                return sum;
              },
          .gradient = [](In x,
                         Out out) { std::ranges::transform(x, out.begin(), [](double v) { return 2 * v; }); },
          .convex = true};
}

// The l1 norm, by its prox.
HostFunction sizes(bool with_conjugate) {
  HostFunction f{.convex = true};
  f.value = [](In x) {
    double sum = 0;
    for (const double entry : x) sum += std::abs(entry);
    return sum;
  };
  f.prox = [](In v, double step, Out out) {
    std::ranges::transform(v, out.begin(), [=](double x) { return x - std::clamp(x, -step, step); });
  };
  if (with_conjugate)
    f.conjugate = [](In y) {
      return std::ranges::all_of(y, [](double v) { return std::abs(v) <= 1; }) ? 0.0 : INFINITY;
    };
  return f;
}

// The indicator of x >= 1.
HostFunction at_least_one() {
  return {.value = [](In x) { return std::ranges::min(x) >= 1 ? 0.0 : INFINITY; },
          .prox =
              [](In v, double, Out out) {
                std::ranges::transform(v, out.begin(), [](double x) { return std::max(x, 1.0); });
              },
          .convex = true};
}

HostOperator scaling(int size, const double& factor) {
  const auto product = [&factor](In x, Out out) {
    std::ranges::transform(x, out.begin(), [&](double v) { return factor * v; });
  };
  return {size, size, product, product};
}

TEST_CASE("a host's function serves wherever the library's would") {
  const struct {
    HostFunction function;
    const char* rest;
    double optimum;
  } cases[] = {{squares(), "minimize f(x - [3, 0.25]) + norm1(x)", 2.75 + 0.0625},
               {squares(), "minimize f(x)\nsubject to sum(x) == 2", 2},
               {squares(), "minimize -sum(x)\nsubject to f(x) <= 2", -2},
               {squares(), "minimize sum(f(x - i) for i in 1:3) + f([1, 2])", 9},
               {sizes(false), "minimize sum_squares(x - [3, 0.25]) + f(x)", 2.75 + 0.0625},
               {sizes(false), "minimize sum_squares([[1, 1], [1, -1]] * x - [3, 3]) + 4 * f(x)", 10},
               {sizes(false), "minimize sum_squares(x - [3, 0]) + f([[1, -1]] * x)", 2.5},
               {sizes(true), "minimize sum_squares(x - [3, 0]) + f([[1, -1]] * x)", 2.5},
               {sizes(true), "minimize sum_squares(x - [3, 0.25])\nsubject to f(x) <= 1", 4.0625},
               {at_least_one(), "minimize sum_squares(x - [3, -1]) + f(x)", 4}};
  for (const auto& [function, rest, optimum] : cases) {
    INFO(std::string(rest));
    Model model(std::string("var x[2]\n") + rest);
    model.define("f", function);
    const Result result = model.solve({.max_iter = 20000});
    CHECK(reaches(result, optimum));
    CHECK_FALSE(result.bound > optimum + 1e-9);
    if (function.conjugate) CHECK(result.bound > optimum - 1e-4);
    CHECK(result.proof() == (std::isnan(result.bound) ? "residuals" : "gap"));
  }
}

TEST_CASE("without the claim of convexity nothing is optimal") {
  HostFunction unclaimed = squares();
  unclaimed.convex = false;
  Model refused("var x\nminimize f(x - 1) + 1"), local("var x\nminimize locally f(x - 1) + 1");
  refused.define("f", unclaimed);
  local.define("f", unclaimed);
  CHECK(fails_with(refused.solve(), "did not declare it convex"));
  CHECK(reaches(local.solve(), 1, SolveStatus::stationary));
  refused.define("f", squares());
  CHECK(reaches(refused.solve(), 1));
}

TEST_CASE("a host's name hides the library's, and is not taken for it") {
  Model model("var x\nminimize abs(x - 3) + sum(abs(x)) + norm1(x)");
  model.define("abs", squares());
  CHECK(reaches(model.solve(), 1.75 * 1.75 + 1.25 * 1.25 + 1.25));
}

TEST_CASE("a host's operator is checked, and followed when it changes") {
  double factor = 1;
  Model model("var x[3]\nminimize sum_squares(K(x) - 4) + sum_squares(x) + sum(K(ones(3)))");
  model.define("K", scaling(3, factor));
  for (const double next : {1.0, 2.0, 3.0}) {
    factor = next;
    CHECK(reaches(model.solve(), 48 / (1 + next * next) + 3 * next));
  }
  HostOperator wrong = scaling(3, factor);
  wrong.adjoint = [](In y, Out out) { std::ranges::copy(y, out.begin()); };
  model.define("K", wrong);
  CHECK(fails_with(model.solve(), "not the transpose"));
  model.define("K", scaling(4, factor));
  CHECK(fails_with(model.solve(), "takes 4 entries"));
  model.define("K", HostOperator{3, 3});
  CHECK(fails_with(model.solve(), "needs both"));
  model.define("K", HostFunction{.value = squares().value});
  CHECK(fails_with(model.solve(), "a gradient or a prox"));
}

TEST_CASE("an exception at any call of the host's code fails that solve alone") {
  // Large enough for the library's own threads to be at work.
  const double factor = 2;
  const int size = 120000;
  int calls_left = 0;
  const auto count = [&] {
    if (--calls_left == 0) throw 42;  // NOLINT(bugprone-std-exception-baseclass): a host may throw anything
  };
  HostFunction f = squares();
  f.gradient = [&](In x, Out out) { count(), squares().gradient(x, out); };
  HostOperator map = scaling(size, factor);
  map.apply = [&](In x, Out out) { count(), scaling(size, factor).apply(x, out); };
  Model model("var x[120000]\nminimize f(K(x) - 5) + sum_squares(x)");
  model.define("f", f);
  model.define("K", map);
  for (const int call : {1, 2, 4, 7}) {
    calls_left = call;
    const Result result = model.solve();
    CHECK(fails_with(result, "failed with an exception"));
    CHECK(result.exception != nullptr);
  }
  CHECK(reaches(model.solve(), 5.0 * size));
}

TEST_CASE("a host's function that gives no numbers ends the solve, and not as optimal") {
  HostFunction no_value = squares(), no_gradient = squares();
  no_value.value = [](In) { return NAN; };
  no_gradient.gradient = [](In, Out out) { std::ranges::fill(out, NAN); };
  for (const HostFunction& function : {no_value, no_gradient}) {
    Model model("var x[2]\nminimize f(x - 1) + sum_squares(x)");
    model.define("f", function);
    const SolveStatus status = model.solve({.max_iter = 100000}).status;
    CHECK((status == SolveStatus::stalled || status == SolveStatus::error));
  }
}

}  // namespace
}  // namespace prox::testing
