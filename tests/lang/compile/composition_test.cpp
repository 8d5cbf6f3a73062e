#include "lang/compile/composition.hpp"

#include <cmath>

#include "lang/compile/analysed.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

// The objective as a function of all the variables' entries, in order: x, y, s, t, W, S.
FunctionPtr composition_of(const std::string& objective, double weight = 1) {
  const Analysed model("minimize locally " + objective);
  REQUIRE(model.accepted);
  Index size = 0;
  for (const Variable& variable : model.graph.variables) size += variable.shape.size();
  std::vector<Placement> placements;
  Index first = 0;
  for (const Variable& variable : model.graph.variables) {
    placements.push_back({first, variable.shape.size(), window(first, variable.shape.size(), size)});
    first += variable.shape.size();
  }
  return make_composition(model.graph, {{model.graph.objective, weight}}, placements, size);
}

TEST_CASE("gradients match central differences") {
  for (const std::string objective : {
           "(1 - s)^2 + 100 * (t - s^2)^2",
           "sum(x .* y .* d) + s * sum(W) + sum(s * cos(x))",
           "sum(x ./ (1 + y)) + sum(x / t) + sum(s ./ y) + sum(d ./ x)",
           "sum_squares(W * W' - Q) + sum_squares(x * y' * W) + x' * Q * y",
           "sum(tanh(A * sin(W) * [s, t]))",
           "sum(log_sum_exp(W .* W, by = \"row\")) * log(sum(x))",
           "sum(rel_entr(x .* y, d)) + sum(kl_div(x, y .* y)) + quad_over_lin(cumsum(x .* y), s * t)",
           "norm2([s * t, 1, sum(dct(x .^ 3))]) + sum(conv([1, -2], exp(y)))",
           "-log_det(W' * W + eye(2)) + quad_form(x, W * W') + dot(x, y)",
           "max(norm1(r), 3 * norm_nuc(W)) + exp(norm_inf(x))",
       }) {
    CAPTURE(objective);
    const FunctionPtr f = composition_of(objective, -1.5);
    std::vector<double> point = sample_point(f->size(), 1);
    std::vector<double> gradient(f->size());
    f->gradient(point, gradient);
    for (Index i = 0; i < f->size(); ++i) {
      constexpr double step = 1e-6;
      point[i] += step;
      const double above = f->value(point);
      point[i] -= 2 * step;
      const double below = f->value(point);
      point[i] += step;
      CHECK_EQ(gradient[i], doctest::Approx((above - below) / (2 * step)).epsilon(1e-6));
    }
  }
}

TEST_CASE("at a kink the gradient is a subgradient") {
  const FunctionPtr f = composition_of("max(norm2(x), norm1(y), s) + exp(norm_inf(W)) + pos(abs(t) + s)");
  const std::vector<double> origin(f->size());
  std::vector<double> slope(f->size());
  f->gradient(origin, slope);
  CHECK_EQ(f->value(origin), 1);
  for (int seed = 0; seed < 20; ++seed) {
    std::vector<double> point = sample_point(f->size(), seed);
    double tangent = 1;
    for (Index i = 0; i < f->size(); ++i) tangent += slope[i] * (point[i] -= 0.55);
    CHECK_GE(f->value(point), tangent);
  }
}

TEST_CASE("outside the domain the value is +infinity") {
  for (const std::string objective :
       {"log(s)", "-log(s)", "tanh(sqrt(s))", "exp(log(s) + t)", "t / (s + 1)"}) {
    CAPTURE(objective);
    const FunctionPtr f = composition_of(objective);
    CHECK_FALSE(f->traits().finite);
    CHECK_EQ(f->value(std::vector<double>(f->size(), -1.0)), infinity);
  }
}

TEST_CASE("traits follow the expression and the sign of its weight") {
  CHECK(composition_of("exp(sum_squares(x))")->traits().convex);
  CHECK(composition_of("exp(sum_squares(x))")->traits().smooth);
  CHECK(composition_of("exp(sum_squares(x))")->traits().finite);
  CHECK_FALSE(composition_of("exp(sum_squares(x))", -1)->traits().convex);
  CHECK_FALSE(composition_of("exp(norm1(x))")->traits().smooth);
  CHECK_FALSE(composition_of("s * t")->traits().convex);
}

}  // namespace
}  // namespace prox
