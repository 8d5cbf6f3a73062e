// A lasso on arrays in memory: solve, change a parameter, change the data, and solve again.
#include <cstdio>
#include <prox/prox.hpp>

void show(const prox::Result& result) {
  for (const prox::LocatedDiagnostic& each : result.diagnostics) std::fputs(each.text.c_str(), stderr);
  if (result.status != prox::SolveStatus::optimal) return;
  const prox::NamedArray& x = result.variable("x");
  std::printf("objective %.3f at x = (%.3f, %.3f)\n", result.objective, x(0), x(1));
}

int main() {
  prox::Model model(R"(
    data A[m, n]
    data b[m]
    param lambda = 1
    var x[n]
    minimize 0.5 * sum_squares(A * x - b) + lambda * norm1(x)
  )");
  const std::vector<double> a{1, 0, 0, 2, 0, 0};
  std::vector<double> b{3, 1, 1};
  model.bind("A", prox::ArrayView::dense(a, 3, 2, prox::ArrayLayout::by_row));
  model.bind("b", b);
  show(model.solve());

  model.set("lambda", 2.5);
  show(model.solve({.tol = 1e-9}));

  b[0] = 5;
  show(model.solve());
}
