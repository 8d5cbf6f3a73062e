// The smooth part's fast paths, the automatic gradient and Newton methods, and the textbook's other settings.
#include <doctest/doctest.h>

#include "planted.hpp"
#include "solver/methods/gradient/curvature.hpp"
#include "solver/methods/smooth/descent.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox::testing {
namespace {

Solution solved(const Problem& problem, const std::string& method, double tol = 1e-9) {
  return run_traced(problem, {.method = method, .tol = tol, .max_iter = 20'000}).solution;
}

bool warns(const Solution& solution, const std::string& code) {
  return std::ranges::count(solution.warnings, code, &SolverWarning::code) > 0;
}

// Large enough for one pass to serve both products; the tall squares move to the Gram matrix on the way.
TEST_CASE("fused passes and the Gram matrix take FISTA's very steps") {
  for (const Order order : {Order::by_column, Order::by_row}) {
    for (const auto& [shape, loss] :
         {std::pair{Shape{403, 517}, Loss::logistic}, {Shape{1501, 135}, Loss::square}}) {
      const Planted p(shape, loss, 2, 1, order);
      const Traced run = run_traced(
          p.problem, textbook_options("fista", 30, {.momentum = TextbookOptions::Momentum::ratio}));
      REQUIRE(run.rows.size() == 31);
      for (std::size_t k = 2; k < run.rows.size(); ++k) {
        const double momentum = static_cast<double>(k - 2) / static_cast<double>(k + 1);
        const Vector ahead = run.points[k - 1] + momentum * (run.points[k - 1] - run.points[k - 2]);
        CHECK((run.points[k] - p.forward_backward(ahead, 1 / p.lipschitz)).norm() < 1e-8);
        CHECK(run.rows[k].objective == doctest::Approx(p.objective(run.points[k])).epsilon(1e-11));
      }
    }
  }
}

// s .* (X w + b) with the intercept first, which is how a classifier's data arrives.
TEST_CASE("row scales and an intercept pass through the fast paths") {
  const Index m = 1700, n = 130;
  const DenseMatrix data = noise(m, n - 1, 1);
  const Vector scales = noise(m, 1, 2), offset = noise(m, 1, 3);
  DenseMatrix whole(m, n);
  whole << scales, scales.asDiagonal() * data;
  for (const Order order : {Order::by_column, Order::by_row}) {
    const OperatorPtr fit = sum_of(
        {compose(operator_of(data, order), window(1, n - 1, n)), compose(broadcast(m), window(0, 1, n))});
    const Problem problem{.size = n,
                          .terms = {term_of(half_square(), compose(diagonal(m, coefficients_of(scales)), fit),
                                            coefficients_of(offset))}};
    const Traced run = run_traced(problem, textbook_options("gradient", 25, fixed_step(1e-3)));
    REQUIRE(run.rows.size() == 26);
    for (std::size_t k = 1; k < run.rows.size(); ++k) {
      const Vector& x = run.points[k - 1];
      CHECK((run.points[k] - x + 1e-3 * whole.transpose() * (whole * x + offset)).norm() < 1e-12);
    }
  }
}

TEST_CASE("L and the strong convexity are the Hessian's extreme eigenvalues") {
  Planted p({30, 12}, Loss::square, 0, 5);
  p.problem.terms.push_back(term_of({.curvature = 2.5}, identity(12)));
  CHECK(lipschitz(all_terms(p.problem), nullptr) == doctest::Approx(p.lipschitz + 2.5).epsilon(1e-8));
  CHECK(strong_convexity(all_terms(p.problem)) == doctest::Approx(p.strong_convexity + 2.5).epsilon(1e-8));
}

TEST_CASE("apg, Newton and L-BFGS find planted solutions") {
  for (const Loss loss : {Loss::square, Loss::logistic}) {
    for (const auto& [method, weight] :
         {std::pair{"apg", 0.7}, {"apg", 0.0}, {"newton", 0.0}, {"lbfgs", 0.0}}) {
      CAPTURE(method);
      const Planted p({60, 20}, loss, weight, 3);
      const Solution found = solved(p.problem, method);
      CHECK(found.status == Status::optimal);
      CHECK(p.gap(found.point.x) <= 1e-9 * std::abs(p.objective(p.solution)));
      if (weight > 0) CHECK(((found.point.x.array() == 0) == (p.solution.array() == 0)).all());
    }
  }
}

TEST_CASE("the units of the columns do not matter") {
  const Planted p({60, 20}, Loss::square, 0, 4);
  const Vector units = (14 * noise(20, 1, 1)).array().exp();
  const Problem rescaled{
      .size = 20,
      .terms = {term_of(half_square(), operator_of(p.a * units.asDiagonal()), coefficients_of(p.b))},
      .linear = coefficients_of(p.c.cwiseProduct(units))};
  for (const char* method : {"apg", "newton", "lbfgs"}) {
    CAPTURE(method);
    const Solution found = solved(rescaled, method);
    CHECK(found.status == Status::optimal);
    CHECK(found.iterations < 200);
    CHECK((found.point.x.cwiseProduct(units) - p.solution).norm() < 1e-4);
  }
}

// Ninth differences vanish on polynomials of degree 8, so they are the residual of the best fit.
TEST_CASE("Newton fits a polynomial in the monomials, with a column twice") {
  DenseMatrix powers(10, 10);
  Vector residual(10);
  for (Index j = 0; j < 10; ++j) {
    powers.col(j) = Vector::LinSpaced(10, 0, 9).array().pow(static_cast<double>(std::min<Index>(j, 8)));
    residual[j] = j == 0 ? 1 : -residual[j - 1] * static_cast<double>(10 - j) / static_cast<double>(j);
  }
  const Vector target = residual + powers.col(3) - powers.col(5) / 64;
  const Solution found =
      solved({.size = 10, .terms = {term_of(half_square(), operator_of(powers), coefficients_of(-target))}},
             "newton", 1e-6);
  CHECK(found.status == Status::optimal);
  CHECK(found.verdict.objective == doctest::Approx(residual.squaredNorm() / 2).epsilon(1e-6));
}

TEST_CASE("apg never goes up on a nonconvex problem") {
  const Planted p({30, 8}, Loss::wave, 0.3, 2);
  double last = p.objective(p.problem.start);
  for (Index steps = 1; steps <= 40; ++steps) {
    const Vector x = run_traced(p.problem, {.method = "apg", .max_iter = steps}).points.back();
    CHECK(p.objective(x) <= std::exchange(last, p.objective(x)) + 1e-12);
  }
  const Solution found = solved(p.problem, "apg");
  CHECK(found.status == Status::stationary);
  CHECK((p.forward_backward(found.point.x, 0.01) - found.point.x).norm() < 1e-6);
}

// Here |B x|₁ has no prox rule, and c makes x* optimal with the multipliers y: signs, or inside where B x* is
// 0.
TEST_CASE("a prox without a formula is solved inside, and keeps FISTA's rate") {
  Planted p({30, 8}, Loss::square, 0, 6);
  DenseMatrix rows = noise(12, 8, 7);
  rows.topRows(4) -= rows.topRows(4) * p.solution * p.solution.transpose() / p.solution.squaredNorm();
  Vector multipliers = (rows * p.solution).cwiseSign();
  multipliers.head(4) = 0.8 * noise(4, 1, 8);
  p.c -= rows.transpose() * multipliers;
  p.problem.linear = coefficients_of(p.c);
  p.problem.terms.push_back(term_of(absolute(1), operator_of(rows)));
  const auto gap = [&](const Vector& x) {
    return p.gap(x) + (rows * x).lpNorm<1>() - (rows * p.solution).lpNorm<1>();
  };

  const Traced run = run_traced(p.problem, {.method = "fista", .max_iter = 500});
  CHECK(run.solution.status == Status::optimal);
  for (std::size_t k = 1; k < run.points.size(); ++k) {
    CHECK(gap(run.points[k]) <=
          2 * p.lipschitz * p.squared_radius() / static_cast<double>((k + 1) * (k + 1)));
  }
  for (const char* method : {"ista", "proximal-point", "lagrangian"}) {
    CAPTURE(method);
    const Solution found = solved(p.problem, method, 1e-7);
    CHECK(found.status == Status::optimal);
    CHECK(gap(found.point.x) <= 1e-7 * std::abs(found.verdict.objective));
  }
}

TEST_CASE("a run that is cut short returns its best point, and a step that is too long ends cleanly") {
  const Planted p({30, 12}, Loss::square, 0.7, 1);
  for (Index steps = 1; steps < 30; ++steps) {
    const Traced run = run_traced(p.problem, textbook_options("fista", steps));
    CHECK(run.solution.status == Status::iteration_limit);
    for (const Vector& x : run.points) CHECK(p.objective(run.solution.point.x) <= p.objective(x) + 1e-11);
  }
  const Solution diverged =
      run_traced(p.problem, textbook_options("ista", 5000, fixed_step(9 / p.lipschitz))).solution;
  CHECK(diverged.status == Status::stalled);
  CHECK(warns(diverged, "diverged"));
  CHECK(diverged.point.x.allFinite());
}

TEST_CASE("restarts stop FISTA's oscillation") {
  const Planted p({30, 24}, Loss::square, 0, 1);
  const auto gap = [&](bool restart) {
    return p.gap(run_traced(p.problem, textbook_options("fista", 200, {.restart = restart})).points.back());
  };
  CHECK(gap(true) < 1e-3 * gap(false));
}

TEST_CASE("subgradient batches take rows in turn, or each once a pass, and steps are projected") {
  Planted p({6, 4}, Loss::square, 0, 2);
  TextbookOptions settings = fixed_step(0.02);
  settings.schedule = TextbookOptions::Schedule::constant;
  const auto step_by_row = [&](const Vector& x, Index i) -> Vector {
    return x - 0.02 * (6 * (p.a.row(i).dot(x) + p.b[i]) * p.a.row(i).transpose() + p.c);
  };
  settings.batch = 1;
  const Traced shuffled = run_traced(p.problem, textbook_options("subgradient", 6, settings));
  std::vector<Index> taken;
  for (Index k = 0; k < 6; ++k) {
    for (Index i = 0; i < 6; ++i) {
      if ((shuffled.points.at(k + 1) - step_by_row(shuffled.points[k], i)).norm() < 1e-12) taken.push_back(i);
    }
  }
  CHECK(!std::ranges::is_sorted(taken));
  std::ranges::sort(taken);
  CHECK(taken == std::vector<Index>{0, 1, 2, 3, 4, 5});

  settings.batch = 4;
  settings.order = TextbookOptions::BatchOrder::cyclic;
  p.problem.terms.push_back(term_of(box(-0.1, 0.2), identity(4)));
  const Traced cyclic = run_traced(p.problem, textbook_options("subgradient", 9, settings));
  for (Index k = 0; k < 9; ++k) {
    Vector mean = Vector::Zero(4);
    for (Index i = 0; i < 4; ++i) mean += step_by_row(cyclic.points[k], (4 * k + i) % 6) / 4;
    CHECK((cyclic.points.at(k + 1) - mean.cwiseMax(-0.1).cwiseMin(0.2)).norm() < 1e-12);
  }
}

TEST_CASE("a textbook method that does not apply says why") {
  const Planted p({6, 4}, Loss::square, 1, 2);
  const auto reason = [&](const Options& options) {
    const Method& method = *std::ranges::find(methods(), options.method, &Method::name);
    const Assessment assessment = method.assess(p.problem, options, false);
    return assessment.applies ? "" : assessment.reason;
  };
  const TextbookOptions searching{.step_rule = TextbookOptions::StepRule::backtracking};
  CHECK(reason(textbook_options("gradient", 1)) == "the term abs is not smooth");
  CHECK(reason(textbook_options("subgradient", 1, searching)).find("backtrack") != std::string::npos);
  CHECK(reason(textbook_options("proximal-point", 1, searching)).find("number") != std::string::npos);
  CHECK(reason(textbook_options("ista", 1, searching)).empty());
}

}  // namespace
}  // namespace prox::testing
