// Soft-thresholds (3, 0.5, -2) at 1, and prints the objective.
#include <cstdio>
#include <prox/prox.hpp>
#include <prox/syntax.hpp>

int main() {
  const char* text = "data y[n]\nvar x[n]\nminimize 0.5 * sum_squares(x - y) + norm1(x)";
  if (prox::has_errors(prox::parse(text).diagnostics)) return 1;
  const std::vector<double> y{3, 0.5, -2};
  prox::Model model(text);
  model.bind("y", y);
  const prox::Result result = model.solve();
  std::printf("%.9g\n", result.objective);
  return result.status == prox::SolveStatus::optimal ? 0 : 1;
}
