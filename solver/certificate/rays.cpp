#include "solver/certificate/rays.hpp"

#include <array>

#include "solver/problem/composite.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// A ray must balance to this, relative to the terms that cancel, so units play no part.
constexpr double ray_tolerance = 1e-8;
// A method's ray carries noise where the true one is zero. Each of these cuts is tried in turn.
constexpr std::array<double, 5> noise_levels{0, 1e-13, 1e-10, 1e-7, 1e-4};
constexpr double far = 1e9;

// sup y'z over the function's domain, after moving y to where that is finite.
double domain_support(const Function& function, Vector& y) {
  const Traits traits = function.traits();
  if (traits.finite) {
    y.setZero();
    return 0;
  }
  if (function.separable() || (!traits.indicator && !traits.symmetric_matrix)) {
    double support = 0;
    for (Index i = 0; i < y.size(); ++i) {
      const double edge = y[i] > 0 ? function.domain(i).high : function.domain(i).low;
      if (std::isinf(edge)) y[i] = 0;
      if (y[i] != 0) support += y[i] * edge;
    }
    return support;
  }
  if (y.isZero(0)) return 0;
  if (!traits.indicator) {
    // The domain is a cone, whose support function is the conjugate's slope at infinity.
    const double stretch = far * far / y.norm();
    return function.conjugate(span(Vector(stretch * y))) < infinity ? 0 : infinity;
  }
  if (function.conjugate(span(y)) == infinity && !function.project_dual(span(y))) {
    Vector inside(y.size());
    function.prox(span(y), 1, span(inside));
    y -= inside;
  }
  return function.conjugate(span(y));
}

bool separates(const Problem& problem, Duals& duals) {
  double gain = 0;
  double sizes = 0;
  const auto count = [&](Index t) {
    const Term& term = problem.terms[t];
    const double support = domain_support(*term.function, duals[t]);
    gain -= support;
    sizes += std::abs(support);
    for (Index i = 0; i < term.size(); ++i) {
      gain += duals[t][i] * term.offset[i];
      sizes += std::abs(duals[t][i] * term.offset[i]);
    }
  };
  for (Index t = 0; t < std::ssize(duals); ++t) {
    if (penalty_start(problem.terms[t])) {
      duals[t].setZero();
    } else {
      count(t);
    }
  }
  Problem balance = problem;
  balance.linear = 0.0;
  const Vector left = imbalance(balance, duals);
  const Vector scale = imbalance_scale(balance, duals);
  // The simple bounds take what they can of the rest.
  for (Index t = 0; t < std::ssize(duals); ++t) {
    const std::optional<Index> first = penalty_start(problem.terms[t]);
    for (Index i = 0; first && i < duals[t].size(); ++i) {
      const Index j = *first + i;
      duals[t][i] = std::abs(left[j]) <= rounding_slack * scale[j] ? 0 : -left[j];
    }
    if (first) count(t);
  }
  if (!(gain > 1e3 * rounding_slack * sizes)) return false;
  const double allowed = std::max(rounding_slack, std::min(ray_tolerance, 1e-4 * gain / sizes));
  return (imbalance(balance, duals).array().abs() <= allowed * scale.array()).all();
}

struct Slope {
  double total = 0;
  double sizes = 0;

  void add(double part) {
    total += part;
    sizes += std::abs(part);
  }
};

void add_slope_at_infinity(const Function& function, const Vector& move, const Vector& scale, Slope& slope) {
  if (const Separable* entries = function.separable()) {
    for (Index i = 0; i < move.size(); ++i) {
      const double steepest = move[i] > 0 ? entries->dual_domain(i).high : entries->dual_domain(i).low;
      const bool still = std::abs(move[i]) <= ray_tolerance * scale[i];
      if (move[i] != 0 && !(still && std::isinf(steepest))) slope.add(steepest * move[i]);
    }
    return;
  }
  if (move.norm() <= ray_tolerance * scale.norm()) return;
  if (function.traits().finite_conjugate) return slope.add(infinity);
  Vector base(move.size());
  function.interior_point(span(base));
  const double stretch = far * far * std::max(1.0, base.norm()) / move.norm();
  const Vector distant = base + stretch * move;
  if (!function.traits().indicator) {
    const double value = function.value(span(distant));
    return slope.add(std::isnan(value) ? infinity : value / stretch);
  }
  Vector inside(move.size());
  function.prox(span(distant), 1, span(inside));
  if (!((distant - inside).norm() <= ray_tolerance * stretch * scale.norm())) slope.add(infinity);
}

bool descends(const Problem& problem, const Vector& direction) {
  Slope slope;
  for (Index j = 0; j < problem.size; ++j) slope.add(problem.linear[j] * direction[j]);
  const Coefficients squares = squares_of(span(direction));
  for (const Term& term : problem.terms) {
    Vector move(term.size());
    term.map->apply(span(direction), span(move));
    const std::vector<double> sums = term.map->row_squares(squares);
    add_slope_at_infinity(*term.function, move, view(ConstSpan(sums)).cwiseSqrt(), slope);
  }
  return slope.total < -1e2 * ray_tolerance * slope.sizes;
}

Vector without_noise(const Vector& v, double level) { return (v.array().abs() > level).select(v, 0); }

}  // namespace

bool is_infeasibility_ray(const Problem& problem, Duals& duals) {
  duals.resize(problem.terms.size());
  double largest = 0;
  for (Index t = 0; t < std::ssize(duals); ++t) {
    if (duals[t].size() == 0) duals[t].setZero(problem.terms[t].size());
    if (!duals[t].allFinite()) return false;
    largest = std::max(largest, duals[t].lpNorm<Eigen::Infinity>());
  }
  // The coarsest cut first, so that as few constraints as possible are blamed.
  for (auto level = noise_levels.rbegin(); level != noise_levels.rend(); ++level) {
    Duals cleaned(duals.size());
    for (std::size_t t = 0; t < duals.size(); ++t) cleaned[t] = without_noise(duals[t], *level * largest);
    if (!separates(problem, cleaned)) continue;
    duals = std::move(cleaned);
    return true;
  }
  return false;
}

bool is_descent_ray(const Problem& problem, const Vector& direction) {
  const double largest = direction.lpNorm<Eigen::Infinity>();
  return direction.allFinite() && std::ranges::any_of(noise_levels, [&](double level) {
           return descends(problem, without_noise(direction, level * largest));
         });
}

}  // namespace prox
