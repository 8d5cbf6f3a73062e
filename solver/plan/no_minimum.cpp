#include "solver/plan/no_minimum.hpp"

#include "solver/certificate/primal.hpp"
#include "solver/certificate/sizes.hpp"
#include "solver/methods/smooth/newton.hpp"
#include "solver/problem/divided/row_sum.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// Whether the objective keeps falling along the direction, and is still down at eight times the size of x.
bool falls_for_ever(Certificate& certificate, const Vector& x, double objective, const Vector& direction) {
  const Vector stride = x.norm() / 32 * direction.normalized();
  double last = objective;
  for (const double distance : {1.0, 2.0, 3.0}) {
    const double value = certificate.objective(x + distance * stride);
    if (!(value < last - 4 * epsilon * std::abs(last))) return false;
    last = value;
  }
  return certificate.objective(x + 256 * stride) < objective;
}

// Where only some variables run off, Newton's steps settle the others at once and then point along the ray.
// Zero where they would cost more than a few milliseconds.
Vector newton_heading(const Problem& problem, const Vector& x) {
  const SmoothTerms sum = all_terms(problem);
  Vector before = x;
  if (newton_factor_cost(sum) > 3e6 || divided_rows(problem)) return x - before;
  const std::unique_ptr<Stepper> newton = make_newton(sum, simple_bounds(problem));
  newton->rescale(x);
  newton->reset(x);
  if (newton->step()) before = newton->x();
  newton->step();
  return newton->x() - before;
}

bool may_lack_a_minimiser(const Problem& problem) {
  const auto is_free = [](const Term& term) {
    const Traits traits = term.function->traits();
    return traits.smooth && traits.finite;
  };
  const auto is_square = [](const Term& term) {
    const Piecewise* entries = as_piecewise(*term.function);
    return entries && entries->is_quadratic();
  };
  return problem.convex && std::ranges::all_of(problem.terms, is_free) &&
         !std::ranges::all_of(problem.terms, is_square);
}

}  // namespace

void follow_to_infimum(const Problem& problem, Monitor& monitor) {
  constexpr int most_doublings = 40;
  if (!may_lack_a_minimiser(problem) || !(monitor.best_verdict().objective > 0)) return;
  Vector x = monitor.best().x;
  double objective = monitor.best_verdict().objective;
  for (int k = 0; k < most_doublings && x.size() > 0; ++k) {
    x *= 2;
    const double before = std::exchange(objective, monitor.certificate().objective(x));
    if (!(objective < before / 2)) return;
    if (objective > 0) continue;
    monitor.judge({std::move(x)});
    return;
  }
}

Vector runaway_part(const Problem& problem, Monitor& monitor) {
  constexpr double least_growth = 1e3;
  const Vector& x = monitor.best().x;
  const Verdict& verdict = monitor.best_verdict();
  const bool is_near_bound = verdict.objective - verdict.bound < std::abs(verdict.objective) / 2;
  if (is_near_bound || verdict.objective == infinity || x.size() == 0) return {};
  const Vector start = problem.start.size() > 0 ? problem.start : Vector::Zero(problem.size);
  const Vector growth = x.cwiseAbs().cwiseQuotient(natural_sizes(problem, start));
  const double most = growth.maxCoeff();
  if (!(most >= least_growth)) return {};
  Vector runaway = (growth.array() >= std::max(least_growth, std::cbrt(most))).select(x, 0);
  // Nearer in, since further out may overflow.
  Vector nearer = x - runaway / 2;
  settle_point(problem, nearer);
  const double there = monitor.certificate().objective(nearer);
  Vector further = x + runaway;
  settle_point(problem, further);
  const double beyond = monitor.certificate().objective(further);
  const bool gains = there > verdict.objective && (beyond <= verdict.objective || beyond == infinity);
  return gains ? runaway : Vector();
}

void warn_if_unattained(const Problem& problem, Monitor& monitor) {
  if (!may_lack_a_minimiser(problem)) return;
  const Vector& x = monitor.best().x;
  const double objective = monitor.best_verdict().objective;
  // An objective that has underflowed cannot be seen to fall, but it rises on the way in and not on the way
  // out.
  const bool has_underflowed = objective == 0 && monitor.certificate().objective(256 * x) == 0 &&
                               monitor.certificate().objective(x / 2) > 0 &&
                               monitor.certificate().objective(x / 2) < 1e-100;
  if (has_underflowed || falls_for_ever(monitor.certificate(), x, objective, x) ||
      falls_for_ever(monitor.certificate(), x, objective, newton_heading(problem, x))) {
    monitor.warn(
        "not-attained",
        "the objective approaches its infimum only as variables grow without end (in a classifier, the "
        "classes are separable), so their size is arbitrary; a penalty on them would settle it");
  }
}

}  // namespace prox
