// One FISTA step on a dense lasso against OpenBLAS's two matrix-vector products: fista_step [ROWS COLUMNS].
#include <fmt/core.h>

#include <cstdlib>
#include <random>

#include "lang/embed/stopwatch.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/plan/solve.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

extern "C" void dgemv_(const char* transpose, const int* m, const int* n, const double* alpha,
                       const double* a, const int* lda, const double* x, const int* x_stride,
                       const double* beta, double* y, const int* y_stride);

namespace prox {
namespace {

constexpr int rounds = 3;
constexpr Index steps = 60;

double median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

double seconds_of_two_products(const Matrix& a) {
  const int m = static_cast<int>(a.line_length()), n = static_cast<int>(a.lines()), stride = 1;
  const double one = 1, zero = 0;
  std::vector<double> x(n, 1.0), z(m), back(n);
  const Stopwatch watch;
  for (Index k = 0; k < steps / 2; ++k) {
    dgemv_("N", &m, &n, &one, a.values().data(), &m, x.data(), &stride, &zero, z.data(), &stride);
    dgemv_("T", &m, &n, &one, a.values().data(), &m, z.data(), &stride, &zero, back.data(), &stride);
  }
  return 2 * watch.seconds() / steps;
}

Problem lasso(const Matrix& a, const std::vector<double>& b, double share_of_largest_weight) {
  std::vector<double> correlations(a.cols());
  multiply_transposed_add(a, b, correlations);
  const double weight = share_of_largest_weight * view(ConstSpan(correlations)).cwiseAbs().maxCoeff();
  return {.size = a.cols(),
          .terms = {
              {std::make_shared<Piecewise>(a.rows(), Piecewise::Parts{.curvature = 1.0}), from_matrix(a), b},
              {std::make_shared<Piecewise>(a.cols(), Piecewise::Parts{.left = -weight, .right = weight}),
               identity(a.cols())}}};
}

// The time up to the verdict on the last step, over the steps: the certificate's passes on the way count, but
// not the search for a better bound that ends a run cut short. Also gives the share of nonzeros.
std::pair<double, double> seconds_of_a_step(const Problem& problem) {
  // Just under 1/L for normal entries; given, so that finding L is not timed.
  const double norm = std::sqrt(problem.size) + std::sqrt(problem.terms[0].size());
  Options options{.method = "fista",
                  .tol = 1e-14,
                  .max_iter = steps,
                  .textbook = {.step_rule = TextbookOptions::StepRule::fixed, .step = 0.95 / (norm * norm)}};
  Cache cache;
  double seconds = 0;
  options.on_progress = [&](const Progress& row) {
    seconds = row.seconds / static_cast<double>(row.iteration);
  };
  const Solution solution = solve(problem, make_plan(problem, options), options, cache);

  return {seconds, (solution.point.x.array() != 0).cast<double>().mean()};
}

void race(Shape shape) {
  std::mt19937_64 generator(1);
  std::normal_distribution<double> normal;
  std::vector<double> entries(shape.size()), b(shape.rows);
  for (double& entry : entries) entry = normal(generator);
  for (double& entry : b) entry = normal(generator);
  fmt::print("{} x {}; medians of {} rounds\n{:<10}{:>10}{:>12}{:>18}{:>8}\n", shape.rows, shape.cols, rounds,
             "stored by", "nonzeros", "step, ms", "two products, ms", "ratio");
  for (const Order order : {Order::by_row, Order::by_column}) {
    const Matrix a = Matrix::dense_view(shape, entries.data(), order, nullptr);
    for (const double share : {0.5, 1e-4}) {
      const Problem problem = lasso(a, b, share);
      std::vector<double> ours, theirs;
      double nonzeros = 0;
      for (int round = 0; round < rounds; ++round) {
        theirs.push_back(seconds_of_two_products(a));
        std::tie(ours.emplace_back(), nonzeros) = seconds_of_a_step(problem);
      }
      fmt::print("{:<10}{:>9.0f}%{:>12.2f}{:>18.2f}{:>8.2f}\n", order == Order::by_row ? "row" : "column",
                 100 * nonzeros, 1e3 * median(ours), 1e3 * median(theirs), median(ours) / median(theirs));
    }
  }
}

}  // namespace
}  // namespace prox

int main(int count, char** words) {
  prox::Shape shape{4000, 6000};
  if (count == 3) shape = {std::strtol(words[1], nullptr, 10), std::strtol(words[2], nullptr, 10)};
  if ((count != 1 && count != 3) || shape.rows < 2 || shape.cols < 2) {
    fmt::print(stderr, "usage: fista_step [ROWS COLUMNS]\n");
    return 2;
  }
  prox::race(shape);
}
