// A function and a linear operator that the host supplies.
#include <cmath>
#include <cstdio>
#include <prox/prox.hpp>

using In = std::span<const double>;
using Out = std::span<double>;

int main() {
  prox::HostFunction sum_cosh{.convex = true};
  sum_cosh.value = [](In x) {
    double sum = 0;
    for (const double entry : x) sum += std::cosh(entry);
    return sum;
  };
  sum_cosh.gradient = [](In x, Out out) {
    for (std::size_t i = 0; i < x.size(); ++i) out[i] = std::sinh(x[i]);
  };

  prox::HostOperator rotate{.rows = 3, .cols = 3};
  rotate.apply = [](In x, Out out) {
    for (std::size_t i = 0; i < 3; ++i) out[(i + 1) % 3] = x[i];
  };
  rotate.adjoint = [](In y, Out out) {
    for (std::size_t i = 0; i < 3; ++i) out[i] = y[(i + 1) % 3];
  };

  prox::Model model("var x[3]\n minimize sum_cosh(rotate(x) - [1, 2, 3])\n subject to x <= 2.5");
  model.define("sum_cosh", sum_cosh);
  model.define("rotate", rotate);
  const prox::Result result = model.solve();
  if (result.status != prox::SolveStatus::optimal) return 1;
  const prox::NamedArray& x = result.variable("x");
  std::printf("objective %.3f at x = (%.2f, %.2f, %.2f)\n", result.objective, x(0), x(1), x(2));
}
