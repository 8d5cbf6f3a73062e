#include "solver/methods/smooth/unattained.hpp"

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

}  // namespace

void warn_if_unattained(const Problem& problem, Monitor& monitor) {
  const auto is_free = [](const Term& term) {
    const Traits traits = term.function->traits();
    return traits.smooth && traits.finite;
  };
  const auto is_square = [](const Term& term) {
    const Piecewise* entries = as_piecewise(*term.function);
    return entries && entries->is_quadratic();
  };
  if (!std::ranges::all_of(problem.terms, is_free) || std::ranges::all_of(problem.terms, is_square)) return;
  const Vector& x = monitor.best().x;
  const double objective = monitor.best_verdict().objective;
  if (falls_for_ever(monitor.certificate(), x, objective, x) ||
      falls_for_ever(monitor.certificate(), x, objective, newton_heading(problem, x))) {
    monitor.warn(
        "not-attained",
        "the objective approaches its infimum only as variables grow without end (in a classifier, the "
        "classes are separable), so their size is arbitrary; a penalty on them would settle it");
  }
}

}  // namespace prox
