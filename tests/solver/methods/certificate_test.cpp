// The certificate is shown points and rays that are wrong in ways that look right, and presolve is undone.
#include <doctest/doctest.h>

#include "planted.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox::testing {
namespace {

constexpr double certified = 1e-6;

Vector listed(std::initializer_list<double> entries) {
  return view(ConstSpan(entries.begin(), entries.size()));
}

Term rows_between(const DenseMatrix& a, const Coefficients& lower, const Coefficients& upper) {
  Term term = term_of(box(lower, upper), operator_of(a));
  term.role = Role::constraint;
  return term;
}

Verdict verdict_on(const Problem& problem, Iterate point, Scrutiny scrutiny = Scrutiny::last) {
  return Certificate(problem, certified).judge(point, {}, scrutiny);
}

// Σ (x - yᵢ)² / 2 with y = level + (-1, 0, 1), whose optimum is 1 at x = level.
Problem mean_around(double level) {
  const Coefficients offsets = coefficients_of(listed({1 - level, -level, -1 - level}));
  return {.size = 1,
          .terms = {term_of(half_square(), operator_of(DenseMatrix::Ones(3, 1)), offsets)},
          .groups = {{0, 1}}};
}

TEST_CASE("a large mean does not excuse a poor fit") {
  for (const double level : {0.0, 1e5, 1e9}) {
    const Verdict poor = verdict_on(mean_around(level), {listed({level + 0.25})});
    CHECK(poor.objective == 1 + 1.5 / 16);
    CHECK(poor.error > certified);
    CHECK(poor.bound <= 1);
    const Verdict exact = verdict_on(mean_around(level), {listed({level})});
    CHECK(exact.gap_error <= certified);
    CHECK(exact.bound <= 1);
  }
}

// (1e-9 x - 1)² / 2 + 1 has almost no slope near zero, and falls by a third on the way to x = 1e9.
TEST_CASE("a point that has barely left zero does not pass on its residuals") {
  const Problem problem{
      .size = 1,
      .terms = {term_of(half_square(), operator_of(DenseMatrix::Constant(1, 1, 1e-9)), -1.0)},
      .constant = 1};
  for (const Scrutiny scrutiny : {Scrutiny::routine, Scrutiny::thorough, Scrutiny::last}) {
    const Verdict verdict = verdict_on(problem, {listed({1e-3})}, scrutiny);
    CHECK(verdict.error > certified);
    CHECK(verdict.bound <= 1);
  }
}

TEST_CASE("a violation is measured against its own row") {
  const DenseMatrix rows{{1, 1, 0}, {0, 1, 1e9}};
  const Problem problem{.size = 3,
                        .terms = {rows_between(rows, -infinity, coefficients_of(listed({1, 2e9})))}};
  const Verdict verdict = verdict_on(problem, {listed({0.55, 0.5, 1})});
  CHECK(verdict.violation == doctest::Approx(0.05));
  CHECK(verdict.relative_violation == doctest::Approx(0.05));
}

// Minimise x - y + 1e-3 where x >= y. A million from the origin, a violation of 1e-4 is 1e-10 of the row's
// terms, and a tenth of the optimum.
TEST_CASE("the objective may not owe its value to a violation") {
  const Problem problem{.size = 2,
                        .terms = {rows_between(DenseMatrix{{1, -1}}, 0.0, infinity)},
                        .linear = coefficients_of(listed({1, -1})),
                        .constant = 1e-3};
  const Verdict verdict =
      verdict_on(problem, {listed({1e6, 1e6 + 1e-4}), {listed({-1})}}, Scrutiny::thorough);
  CHECK(verdict.relative_violation <= certified);
  CHECK(verdict.shortfall == doctest::Approx(1e-4).epsilon(1e-3).scale(0));
  CHECK(verdict.error > certified);
}

// x - y >= 1 and x <= (1 + tilt) y meet at y = 1 / tilt, and never if the tilt is zero.
TEST_CASE("a ray of infeasibility must hold to rounding") {
  for (const double tilt : {0.0, 1e-10}) {
    const DenseMatrix rows{{-1, 1}, {1, -1 - tilt}};
    const Problem problem{.size = 2,
                          .terms = {rows_between(rows, -infinity, coefficients_of(listed({-1, 0})))}};
    std::vector<Vector> duals{listed({1, 1 + 1e-9})};
    CHECK(Certificate(problem, certified).proves_infeasible(duals) == (tilt == 0));
  }
}

// Between x >= y and x <= (1 - tilt) y + 1 lies a long triangle, or a strip if the tilt is zero.
TEST_CASE("a ray of descent must hold to rounding") {
  for (const double tilt : {0.0, 1e-10}) {
    const DenseMatrix rows{{-1, 1}, {1, tilt - 1}};
    const Problem problem{.size = 2,
                          .terms = {rows_between(rows, -infinity, coefficients_of(listed({0, 1})))},
                          .linear = coefficients_of(listed({-1, 0}))};
    Vector direction = listed({1, 1 - 1e-9});
    CHECK(Certificate(problem, certified).proves_unbounded(direction) == (tilt == 0));
  }
}

// A line through three points at the times 1e9 + (0, 1, 2), with the values 1e9 + (0, 3, 0).
TEST_CASE("presolve keeps the objective, and gives back the point") {
  const DenseMatrix columns{{1e9, 1}, {1e9 + 1, 1}, {1e9 + 2, 1}};
  const Problem problem{.size = 2,
                        .terms = {term_of(half_square(), operator_of(columns),
                                          coefficients_of(listed({-1e9, -1e9 - 3, -1e9})))},
                        .groups = {{0, 1}, {1, 1}}};
  const std::optional<Presolved> found = presolve(problem);
  REQUIRE(found.has_value());
  const Presolved presolved = found.value_or(Presolved{});
  CHECK(presolved.reductions.size() >= 2);
  const Vector x = listed({2, -1e9 - 2});  // which fits 1e9 + (-2, 0, 2)
  Iterate point{x};
  presolved.reduce(point);
  CHECK(point.x.lpNorm<Eigen::Infinity>() < 10);
  CHECK(Certificate(presolved.problem, certified).objective(point.x) == doctest::Approx(8.5));
  presolved.restore(point, Reduction::Kind::point);
  CHECK((point.x - x).lpNorm<Eigen::Infinity>() < 1e-6);

  const Solution solution = run_traced(problem, {}).solution;
  CHECK(solution.status == Status::optimal);
  CHECK(solution.proof == Proof::gap);
  CHECK(solution.verdict.objective == doctest::Approx(3).epsilon(certified));
}

}  // namespace
}  // namespace prox::testing
