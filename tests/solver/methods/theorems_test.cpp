// The convergence theorems of first-order methods, at every iteration of seeded random problems.
#include <doctest/doctest.h>

#include "planted.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox::testing {
namespace {

using Settings = TextbookOptions;
constexpr double rounding = 1e-11;

// Tall and wide, least squares and logistic, under a few seeds.
std::vector<Planted> problems(double weight) {
  std::vector<Planted> all;
  for (unsigned seed = 0; seed < 3; ++seed) {
    all.emplace_back(Shape{30, 12}, Loss::square, weight, seed);
    all.emplace_back(Shape{15, 24}, Loss::square, weight, seed);
    all.emplace_back(Shape{40, 16}, Loss::logistic, weight, seed);
  }
  return all;
}

// Each way to choose the step, with the L that the theorems then hold for.
std::vector<std::pair<Settings, double>> step_rules(const Planted& p) {
  std::vector<std::pair<Settings, double>> rules{{{}, p.lipschitz},
                                                 {fixed_step(0.4 / p.lipschitz), p.lipschitz / 0.4}};
  for (const auto& [first, shrink] : {std::pair{1.0, 0.5}, {10.0, 0.8}, {0.2 / p.lipschitz, 0.5}}) {
    rules.emplace_back(
        Settings{.step_rule = Settings::StepRule::backtracking, .shrink = shrink, .initial_step = first},
        1 / std::min(first, shrink / p.lipschitz));
  }
  return rules;
}

// Calls check(k, x before step k, x after it, its row) for each step.
void each_step(const Problem& problem, const Options& options,
               const std::function<void(double, const Vector&, const Vector&, const Progress&)>& check) {
  const Traced run = run_traced(problem, options);
  REQUIRE(run.rows.size() > 3);
  REQUIRE(run.points[0] == problem.start);
  for (std::size_t k = 1; k < run.rows.size(); ++k) {
    CAPTURE(k);
    REQUIRE(run.rows[k].iteration == static_cast<Index>(k));
    check(static_cast<double>(k), run.points[k - 1], run.points[k], run.rows[k]);
  }
}

TEST_CASE("gradient descent and ISTA decrease enough, meet the three-point inequality and LR²/2k") {
  for (const double weight : {0.0, 0.7}) {
    for (const Planted& p : problems(weight)) {
      const Vector elsewhere = noise(p.problem.size, 1, 9);
      for (const auto& [settings, l] : step_rules(p)) {
        const double lipschitz = l;
        const auto check = [&](double k, const Vector& x, const Vector& next, const Progress& row) {
          const double t = row.step;
          CHECK(t >= (1 - 1e-8) / lipschitz);
          CHECK((next - p.forward_backward(x, t)).norm() <= rounding);
          CHECK(row.objective == doctest::Approx(p.objective(next)).epsilon(1e-12));
          CHECK(row.gradient_mapping == doctest::Approx((x - next).norm() / t));
          CHECK(p.objective(next) <= p.objective(x) - (x - next).squaredNorm() / (2 * t) + rounding);
          for (const Vector& z : {p.solution, elsewhere}) {
            CHECK(p.objective(z) - p.objective(next) >=
                  ((z - next).squaredNorm() - (z - x).squaredNorm()) / (2 * t) - rounding);
          }
          CHECK(p.gap(next) <= lipschitz * p.squared_radius() / (2 * k));
          CHECK(!(row.bound > p.objective(p.solution) + rounding));
          if (p.strong_convexity == 0) return;
          const double contracted = std::pow(1 - p.strong_convexity / lipschitz, k) * p.squared_radius();
          CHECK((next - p.solution).squaredNorm() <= contracted + rounding);
          CHECK(p.gap(next) <= lipschitz / 2 * contracted + rounding);
        };
        each_step(p.problem, textbook_options(weight > 0 ? "ista" : "gradient", 60, settings), check);
      }
    }
  }
}

TEST_CASE("the gradient mapping is zero exactly at optima") {
  for (Planted& p : problems(0.7)) {
    for (const double step : {0.1 / p.lipschitz, 1 / p.lipschitz, 5.0}) {
      const auto mapping_at = [&](const Vector& x) {
        p.problem.start = x;
        return run_traced(p.problem, textbook_options("ista", 1, fixed_step(step)))
            .rows.at(1)
            .gradient_mapping;
      };
      CHECK(mapping_at(p.solution) <= rounding);
      for (const Index j : {0, 1}) {  // in the support, and off it
        CHECK(mapping_at(p.solution + 1e-3 * Vector::Unit(p.problem.size, j)) > 1e-5);
      }
    }
  }
}

TEST_CASE("FISTA meets 2LR²/(k + 1)² with either momentum") {
  for (const Planted& p : problems(0.7)) {
    for (auto [settings, l] : step_rules(p)) {
      for (const Settings::Momentum momentum : {Settings::Momentum::tau, Settings::Momentum::ratio}) {
        settings.momentum = momentum;
        const double lipschitz = l;
        double last_step = infinity;
        each_step(p.problem, textbook_options("fista", 150, settings),
                  [&](double k, const Vector& /*x*/, const Vector& next, const Progress& row) {
                    CHECK(p.gap(next) <= 2 * lipschitz * p.squared_radius() / ((k + 1) * (k + 1)));
                    CHECK(row.step <= std::exchange(last_step, row.step));
                  });
      }
    }
  }
}

void check_proximal_point(const Problem& problem, const std::function<double(const Vector&)>& objective,
                          const Vector& solution, double step, double slack) {
  const double radius = (problem.start - solution).squaredNorm();
  each_step(problem, textbook_options("proximal-point", 40, fixed_step(step)),
            [&](double k, const Vector& x, const Vector& next, const Progress& /*row*/) {
              CHECK(objective(next) <= objective(x) - (x - next).squaredNorm() / step + slack);
              CHECK(objective(next) - objective(solution) <= radius / (2 * step * k));
            });
}

TEST_CASE("proximal minimisation decreases enough and meets R²/2ηk") {
  for (const double step : {0.01, 0.2}) {
    for (unsigned seed = 0; seed < 3; ++seed) {
      const Vector centre = noise(10, 1, seed);
      Piecewise::Parts distance = absolute(0.5);
      distance.kink = coefficients_of(centre);
      const Problem exact{
          .size = 10, .terms = {term_of(distance, identity(10))}, .start = 2 * noise(10, 1, seed + 7)};
      check_proximal_point(
          exact, [&](const Vector& x) { return (x - centre).lpNorm<1>() / 2; }, centre, step, rounding);
    }
    for (const Planted& p : problems(0.7)) {  // a prox without a formula, to 1e-7 of each move
      check_proximal_point(
          p.problem, [&](const Vector& x) { return p.objective(x); }, p.solution, step, 1e-6);
    }
  }
}

TEST_CASE("the subgradient method's best and averaged points are within (R² + Σα²|g|²)/2Σα") {
  for (const Planted& p : problems(0.7)) {
    for (const auto& [schedule, power] : {std::pair{Settings::Schedule::constant, 0.0},
                                          {Settings::Schedule::sqrt, 0.5},
                                          {Settings::Schedule::harmonic, 1.0}}) {
      Settings settings = fixed_step(0.8 / p.lipschitz);
      settings.schedule = schedule;
      const double exponent = power;
      double steps = 0, squares = 0, best = infinity;
      Vector weighted = Vector::Zero(p.problem.size);
      each_step(p.problem, textbook_options("subgradient", 100, settings),
                [&](double k, const Vector& x, const Vector& next, const Progress& /*row*/) {
                  const double step = settings.step / std::pow(k, exponent);
                  const Vector g = p.gradient(x) + p.weight * x.cwiseSign();
                  CHECK((next - (x - step * g)).norm() <= rounding);
                  steps += step;
                  squares += step * step * g.squaredNorm();
                  weighted += step * x;
                  best = std::min(best, p.gap(x));
                  CHECK(best <= (p.squared_radius() + squares) / (2 * steps));
                  CHECK(p.gap(weighted / steps) <= (p.squared_radius() + squares) / (2 * steps));
                });
      CHECK(p.gap(run_traced(p.problem, textbook_options("subgradient", 100, settings)).solution.point.x) <=
            best);
      settings.average = true;
      const Traced averaged = run_traced(p.problem, textbook_options("subgradient", 100, settings));
      CHECK((averaged.solution.point.x - weighted / steps).norm() <= rounding);
    }
  }
}

// Nesterov's L/4 (x'T x/2 - x₁), with T tridiagonal (-1, 2, -1), which is D'D for the differences D.
TEST_CASE("on the worst function no gradient method is within 3LR²/32(k + 1)² at step k") {
  constexpr double lipschitz = 3;
  for (const Index k : {1, 2, 5, 12, 30}) {
    const Index n = 2 * k + 1;
    DenseMatrix d = DenseMatrix::Identity(n + 1, n);
    d.diagonal(-1).setConstant(-1);
    const Problem problem{.size = n,
                          .terms = {term_of({.curvature = lipschitz / 4}, operator_of(d))},
                          .linear = coefficients_of(-lipschitz / 4 * Vector::Unit(n, 0)),
                          .start = Vector::Zero(n)};
    const auto ends = static_cast<double>(n + 1);
    const double radius = Vector::LinSpaced(n, 1 - 1 / ends, 1 / ends).squaredNorm();
    const double optimum = -lipschitz / 8 * (1 - 1 / ends);
    const Settings searching{.step_rule = Settings::StepRule::backtracking, .initial_step = 8};
    for (const auto& [method, settings] :
         {std::pair<const char*, Settings>{"gradient", {}},
          {"gradient", searching},
          {"fista", {}},
          {"fista", {.momentum = Settings::Momentum::ratio, .restart = true}},
          {"subgradient", fixed_step(1 / lipschitz)}}) {
      const double gap =
          run_traced(problem, textbook_options(method, k, settings)).rows.at(k).objective - optimum;
      CHECK(gap >= 3 * lipschitz * radius / (32 * std::pow(static_cast<double>(k + 1), 2)));
      CHECK(gap < -optimum);
    }
  }
}

TEST_CASE("on a smooth nonconvex function the gradient tends to zero") {
  for (unsigned seed = 0; seed < 3; ++seed) {
    const Planted p({30, 8}, Loss::wave, 0, seed);
    double least = infinity;
    each_step(
        p.problem, textbook_options("gradient", 1500),
        [&](double k, const Vector& x, const Vector& next, const Progress& /*row*/) {
          least = std::min(least, p.gradient(x).squaredNorm());
          CHECK(least <= 2 * p.lipschitz * (p.objective(p.problem.start) - p.objective(next)) / k + rounding);
        });
    CHECK(least < 1e-16);
  }
}

}  // namespace
}  // namespace prox::testing
