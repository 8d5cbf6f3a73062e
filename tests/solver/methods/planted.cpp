#include "planted.hpp"

#include <doctest/doctest.h>

#include <cstdint>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox::testing {
namespace {

double value_of(Loss loss, double z) {
  if (loss == Loss::square) return z * z / 2;
  return loss == Loss::wave ? z * z / 20 + std::cos(z)
                            : std::max(z, 0.0) + std::log1p(std::exp(-std::abs(z)));
}

double slope_of(Loss loss, double z) {
  if (loss == Loss::square) return z;
  return loss == Loss::wave ? z / 10 - std::sin(z) : 1 / (1 + std::exp(-z));
}

double curvature_bound(Loss loss) { return loss == Loss::square ? 1 : loss == Loss::wave ? 1.1 : 0.25; }

class Curve final : public Separable {
 public:
  Curve(Index size, Loss loss) : Separable(size), loss_(loss) {}

  Traits traits() const override {
    return {.convex = loss_ != Loss::wave,
            .smooth = true,
            .has_conjugate = false,
            .lipschitz = curvature_bound(loss_)};
  }
  std::string name() const override { return "curve"; }
  double value_at(Index /*i*/, double z) const override { return value_of(loss_, z); }
  double slope_at(Index /*i*/, double z) const override { return slope_of(loss_, z); }
  double curvature_at(Index /*i*/, double z) const override {
    return loss_ == Loss::wave ? 0.1 - std::cos(z) : slope_of(loss_, z) * slope_of(loss_, -z);
  }

 private:
  Loss loss_;
};

}  // namespace

DenseMatrix noise(Index rows, Index cols, unsigned seed) {
  std::uint64_t state = 0x9e3779b97f4a7c15U * (seed + 1);
  DenseMatrix entries(rows, cols);
  for (double& entry : span(entries)) {
    state = state * 6364136223846793005U + 1442695040888963407U;
    entry = static_cast<double>(state >> 11) * 0x1p-52 - 1;
  }
  return entries;
}

OperatorPtr operator_of(const DenseMatrix& a, Order order) {
  return from_matrix(to_dense(Matrix::dense({a.rows(), a.cols()}, {a.data(), a.data() + a.size()}), order));
}

Coefficients coefficients_of(const Vector& v) { return std::vector<double>(v.data(), v.data() + v.size()); }

Term term_of(const Piecewise::Parts& parts, const OperatorPtr& map, const Coefficients& offset) {
  const auto function = std::make_shared<Piecewise>(map->rows(), parts);
  return {function, map, offset, function->traits().indicator ? Role::constraint : Role::objective};
}

Piecewise::Parts half_square() { return {.curvature = 1.0, .name = "square"}; }
Piecewise::Parts absolute(double weight) { return {.left = -weight, .right = weight, .name = "abs"}; }

Planted::Planted(Shape shape, Loss loss, double weight, unsigned seed, Order order)
    : loss(loss),
      weight(weight),
      a(noise(shape.rows, shape.cols, seed)),
      b(noise(shape.rows, 1, seed + 100)),
      c(Vector::Zero(shape.cols)),
      solution(noise(shape.cols, 1, seed + 200)) {
  Vector subgradient = 0.8 * weight * noise(shape.cols, 1, seed + 300);
  for (Index j = 0; j < shape.cols; ++j) {
    if (j % 4 != 0) solution[j] = 0;
    if (j % 4 == 0) subgradient[j] = std::copysign(weight, solution[j]);
  }
  b -= a * solution;  // so that the loss is well curved at the solution
  c = -gradient(solution) - subgradient;

  Svd svd(shape);
  svd.compute(span(a), false);
  lipschitz = curvature_bound(loss) * std::pow(svd.values().front(), 2);
  if (loss == Loss::square && shape.rows >= shape.cols) strong_convexity = std::pow(svd.values().back(), 2);

  const Piecewise::Parts curve{.curved = std::make_shared<Curve>(shape.rows, loss), .name = "curve"};
  problem = {.size = shape.cols,
             .terms = {term_of(loss == Loss::square ? half_square() : curve, operator_of(a, order),
                               coefficients_of(b))},
             .linear = coefficients_of(c),
             .start = noise(shape.cols, 1, seed + 400),
             .convex = loss != Loss::wave};
  if (weight > 0) problem.terms.push_back(term_of(absolute(weight), identity(shape.cols)));
}

double Planted::objective(const Vector& x) const {
  const Vector z = a * x + b;
  double total = c.dot(x) + weight * x.lpNorm<1>();
  for (const double entry : z) total += value_of(loss, entry);
  return total;
}

Vector Planted::gradient(const Vector& x) const {
  Vector z = a * x + b;
  for (double& entry : z) entry = slope_of(loss, entry);
  return a.transpose() * z + c;
}

Vector Planted::forward_backward(const Vector& x, double step) const {
  Vector v = x - step * gradient(x);
  for (double& entry : v) entry = std::copysign(std::max(std::abs(entry) - step * weight, 0.0), entry);
  return v;
}

Options textbook_options(const std::string& method, Index steps, const TextbookOptions& settings) {
  return {.method = method, .tol = 1e-14, .max_iter = steps, .textbook = settings};
}

TextbookOptions fixed_step(double step) {
  return {.step_rule = TextbookOptions::StepRule::fixed, .step = step};
}

Traced run_traced(const Problem& problem, Options options) {
  Traced traced;
  options.trace = true;
  options.on_progress = [&](const Progress& row) {
    traced.points.emplace_back(view(row.x));
    traced.rows.push_back(row);
  };
  const Plan plan = make_plan(problem, options);
  REQUIRE(!plan.chosen.empty());
  Cache cache;
  traced.solution = solve(problem, plan, options, cache);
  return traced;
}

}  // namespace prox::testing
