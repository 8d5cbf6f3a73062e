// Squares on every variable and absolute second differences, whose solution is a broken line.
#include "solver/methods/structured/broken_line.hpp"
#include "solver/methods/structured/structured.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/operators/grid.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::structured {
namespace {

struct Trend {
  BrokenLine::Data data;
  Index bends_term;
  double scale;  // of the differences
};

bool all_positive(const Coefficients& values, Index size) {
  return values.is_uniform() ? values[0] > 0 : *std::min_element(values.data(), values.data() + size) > 0;
}

bool is_absolute_value(const Piecewise& function) {
  const Piecewise::Parts& parts = function.parts();
  if (parts.curved || function.has_bounds() || !parts.kink.is(0) || !parts.curvature.is(0)) return false;
  for (Index i = 0; i < (function.is_uniform() ? 1 : function.size()); ++i) {
    if (parts.left[i] != -parts.right[i]) return false;
  }
  return true;
}

// c where the map is c times the second differences of all of x.
std::optional<double> second_difference_scale(const OperatorPtr& map) {
  const std::vector<Summand> parts = summands(map);
  if (parts.size() != 1 || !parts[0].row_scale.is_uniform() || !parts[0].columns->is_identity())
    return std::nullopt;
  const auto* differences = dynamic_cast<const GridDifference*>(parts[0].core.get());
  if (!differences || differences->order() != 2 || differences->grid().cols != 1 || parts[0].row_scale.is(0))
    return std::nullopt;
  return parts[0].row_scale[0];
}

std::optional<Trend> find_trend(const Problem& problem) {
  if (problem.terms.size() != 2 || !problem.linear.is(0) || !problem.convex) return std::nullopt;
  const Index fit = penalty_start(problem.terms[0]) ? 0 : 1, n = problem.size;
  const Term &squares = problem.terms[fit], &bends = problem.terms[1 - fit];
  const Piecewise* kinks = as_piecewise(*bends.function);
  if (!penalty_start(squares) || squares.size() != n || !kinks || !is_absolute_value(*kinks) ||
      !bends.offset.is(0))
    return std::nullopt;
  const std::optional<double> scale = second_difference_scale(bends.map);
  const Piecewise::Parts& parts = as_piecewise(*squares.function)->parts();

  if (!scale || !as_piecewise(*squares.function)->is_quadratic() || !parts.left.is(0) ||
      !all_positive(parts.curvature, n))
    return std::nullopt;
  const Coefficients prices =
      combine(n - 2, [&](double slope) { return slope * std::abs(*scale); }, kinks->parts().right);
  return Trend{{n, parts.centre, parts.curvature, prices}, 1 - fit, *scale};
}

// For the next point of a sweep.
struct KeptKnots {
  Index size = 0;
  std::vector<BrokenLine::Knot> knots;
};

Assessment assess_trend_filter(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  if (!find_trend(problem))
    return {.reason = "the model is not a square on each variable plus absolute second differences"};
  const auto size = static_cast<double>(problem.size);
  return {.applies = true,
          .reason = "the solution is a broken line, and each step solves for the values at its knots",
          .cost = 500 * size,
          .memory = 300 * size,
          .facts = {{"rate", "exact once the knots have settled"}}};
}

void run_trend_filter(const Problem& problem, const Iterate& /*start*/, Monitor& monitor) {
  // It takes some tens of rounds. After this many, rounding is moving the knots, and another method does
  // better.
  constexpr int most_rounds = 100;
  const Trend trend = *find_trend(problem);
  KeptKnots& kept = monitor.cache().get<KeptKnots>();
  if (kept.size != problem.size) kept = {problem.size};
  BrokenLine line(trend.data, kept.knots);
  const auto judge = [&] {
    Iterate point{view(line.x()), std::vector<Vector>(2)};
    point.duals[trend.bends_term] = view(line.dual()) / trend.scale;
    monitor.judge(std::move(point));
  };
  double slack = monitor.options().tol / 2;
  for (int round = 0; round < most_rounds && slack > 0 && monitor.next(); ++round) {
    const bool moved = line.improve(slack);
    if (!moved || monitor.options().trace) judge();
    if (!moved) slack = slack > 1e-12 ? slack / 1e3 : 0;
  }
  if (monitor.status() != Status::optimal) judge();
  kept.knots = line.knots();
}

}  // namespace
}  // namespace prox::structured

const prox::Method& prox::trend_filter_method() {
  static constexpr Method method{.name = "knots",
                                 .summary = "an active set of knots, for a piecewise linear trend",
                                 .assess = structured::assess_trend_filter,
                                 .run = structured::run_trend_filter};
  return method;
}
