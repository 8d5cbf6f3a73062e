#include <doctest/doctest.h>

#include <cmath>

#include "planted.hpp"
#include "solver/methods/interior_point/barrier.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox::testing {
namespace {

Solution solved_by(const char* method, const Problem& problem) {
  const Options options{.method = method, .tol = 1e-9};
  const Plan plan = make_plan(problem, options);
  REQUIRE(plan.chosen.size() == 1);
  Cache cache;
  return solve(problem, plan, options, cache);
}

// A problem in rows A (x - solution) + arguments, whose linear term makes `slopes` their multipliers.
Problem with_known_solution(const DenseMatrix& a, const Vector& solution, const Piecewise::Parts& rows,
                            const Vector& arguments, const Vector& slopes) {
  return {.size = a.cols(),
          .terms = {term_of(rows, operator_of(a), coefficients_of(arguments - a * solution))},
          .linear = coefficients_of(-a.transpose() * slopes)};
}

void check_solution(const char* method, const Problem& problem, const Vector& solution) {
  INFO(method);
  const Solution found = solved_by(method, problem);
  REQUIRE(found.status == Status::optimal);
  for (Index j = 0; j < solution.size(); ++j) {
    CHECK(std::abs(found.point.x[j] - solution[j]) <= (solution[j] == 0 ? 0 : 1e-4));
  }
}

TEST_CASE("the barriers' derivatives agree with differences, and the two shadows undo each other") {
  using namespace conic;
  const Triple s{{0.7, 2.5, 0.3}}, u{{0.3, -0.2, 0.5}}, v{{-0.4, 0.1, 0.2}};
  constexpr double h = 1e-5;
  for (const ConeBlock cone : {ConeBlock{ConeKind::exponential}, {.kind = ConeKind::power, .alpha = 0.3}}) {
    const Barrier f(cone);
    const auto near = [](Triple a, Triple b) { return dot(a - b, a - b) < 1e-14; };
    const auto hessian_times_v = [&](Triple at) {
      Triple sum;
      for (const Triple factor : f.hessian(at)) sum = sum + dot(factor, v) * factor;
      return sum;
    };
    CHECK(near(f.shadow(f.centre()), f.centre()));
    CHECK(near(f.dual_shadow(f.shadow(s)), s));
    CHECK(near(hessian_times_v(s), 0.5 / h * (f.shadow(s - h * v) - f.shadow(s + h * v))));
    CHECK(near(f.third_derivative(s, u, v),
               0.5 / h * (hessian_times_v(s + h * u) - hessian_times_v(s - h * u))));
  }
}

TEST_CASE("quadratic models of a smooth loss reach a planted solution, with exact zeros") {
  const Planted planted({40, 12}, Loss::logistic, 0.5, 3);
  check_solution("interior-point", planted.problem, planted.solution);
}

TEST_CASE("least deviations reach a planted vertex, with and without a working set of rows") {
  for (const Index rows : {60, 6000}) {
    const Index cols = 4;
    Vector arguments = noise(rows, 1, 1), slopes = arguments.cwiseSign();
    arguments.head(cols).setZero();
    slopes.head(cols).setConstant(0.3);
    const Vector solution = noise(cols, 1, 2);
    const Problem problem =
        with_known_solution(noise(rows, cols, 3), solution, absolute(1), arguments, slopes);
    check_solution("piecewise-ipm", problem, solution);
    if (rows < 100) check_solution("interior-point", problem, solution);
  }
}

TEST_CASE("banded normal equations of each width recover a planted trend") {
  for (const Index order : {1, 2, 3, 4}) {
    const Index n = 200, m = n - order;
    DenseMatrix differences = DenseMatrix::Identity(n, n);
    for (Index k = n - 1; k >= m; --k)
      differences = (differences.bottomRows(k) - differences.topRows(k)).eval();
    std::vector<Triplet> entries;
    for (Index i = 0; i < m; ++i) {
      for (Index j = i; j <= i + order; ++j) entries.push_back({i, j, differences(i, j)});
    }
    Vector arguments = noise(m, 1, 4), slopes = arguments.cwiseSign();
    for (Index i = 0; i < m; i += 2) arguments[i] = 0, slopes[i] = 0.4;
    const Vector solution = noise(n, 1, 5);
    Problem problem = with_known_solution(differences, solution, absolute(1), arguments, slopes);
    problem.terms[0].map = from_matrix(Matrix::from_triplets({m, n}, entries));
    Piecewise::Parts fit = half_square();
    fit.centre = coefficients_of(solution);
    problem.terms.push_back(term_of(fit, identity(n)));
    check_solution("piecewise-ipm", problem, solution);
  }
}

// With weights that the dual vector y meets on the support and exceeds nowhere, x is optimal.
TEST_CASE("each method finds the planted solution of least weighted 1-norm, with exact zeros") {
  const DenseMatrix a = noise(30, 90, 6);
  const Vector pull = a.transpose() * noise(30, 1, 7);
  Vector weights = 1.2 * pull.cwiseAbs().array() + 0.5, solution = Vector::Zero(90);
  for (Index j = 0; j < 90; j += 11) {
    weights[j] = std::abs(pull[j]);
    solution[j] = pull[j];
  }
  Problem problem{
      .size = 90,
      .terms = {term_of({.left = coefficients_of(-weights), .right = coefficients_of(weights)}, identity(90)),
                term_of(box(0.0, 0.0), operator_of(a), coefficients_of(-a * solution))}};
  problem.terms[1].role = Role::constraint;
  for (const char* method : {"homotopy", "piecewise-ipm", "interior-point"})
    check_solution(method, problem, solution);
}

}  // namespace
}  // namespace prox::testing
