// Separate models on separate threads. The preset `thread` runs this under ThreadSanitizer. That cannot see
// into OpenMP's runtime, and would take its barriers for races, so each model keeps to its own thread.
#include <doctest/doctest.h>

#include <cmath>
#include <prox/prox.hpp>
#include <thread>

namespace {

// One for each family of methods, and one for a reader. All share one array, A.
constexpr const char* bodies[] = {
    "var x[n]\nminimize sum_squares(A * x - p) + 10 * norm1(x)",
    "var x[n]\nminimize sum(logistic(A * x + p)) + sum_squares(x)",
    "var x[n]\nminimize sum(hinge(A * x + p)) + sum_squares(x)",
    "var x[8], u[7]\nminimize sum_squares(x) + sum_squares(u)\nsubject to diff(x) == u, x[1] == p, u >= -0.3",
    "var X[3, 3] symmetric\nminimize lambda_max(X) + norm2(X[:, 1] - p)\nsubject to X in psd",
    "var X[8, 8]\nminimize sum_squares(conv2(ones(3, 3), X, \"circular\") - p * A[1:8, 1:8]) + tv(X)",
    "var X[6, 6]\nminimize sum_squares(X - p * A[1:6, 1:6]) + norm_nuc(X)",
    "var x[3]\nminimize f(x - p) + norm1(x) + rows(load(\"examples/data/diabetes.csv\"))"};

constexpr int rows = 520, cols = 8;

std::vector<double> objectives(const std::vector<double>& a) {
  const prox::HostFunction f{
      .value = [](std::span<const double> x) { return x[0] * x[0]; },
      .gradient = [](std::span<const double> x, std::span<double> out) { out[0] = 2 * x[0]; },
      .convex = true};
  std::vector<double> found;
  for (const char* body : bodies) {
    prox::Model model(std::string("data A[m, n]\nparam p\n") + body, PROX_SOURCE_DIR "/model.prox");
    model.bind("A", prox::ArrayView::dense(a, rows, cols));
    model.define("f", f);
    for (const double p : {1.0, 1.1, 1.2}) {
      model.set("p", p);
      const prox::Result result = model.solve({.tol = 1e-4, .threads = 1});
      found.push_back(result.status == prox::SolveStatus::optimal && !result.json().empty() ? result.objective
                                                                                            : NAN);
    }
  }
  return found;
}

}  // namespace

TEST_CASE("separate models on separate threads give what one thread gives") {
  std::vector<double> a(rows * cols);
  for (int k = 0; k < rows * cols; ++k) a[k] = std::sin(0.37 * k * k);
  // The threads go first, so that they also race to fill the library's tables.
  std::vector<double> found[3];
  {
    std::vector<std::jthread> threads;
    for (std::vector<double>& own : found) threads.emplace_back([&] { own = objectives(a); });
  }
  const std::vector<double> alone = objectives(a);
  for (const std::vector<double>& own : found) {
    for (std::size_t k = 0; k < alone.size(); ++k) {
      INFO(std::string(bodies[k / 3]));
      CHECK(own.at(k) == doctest::Approx(alone[k]).epsilon(1e-3));
    }
  }
}
