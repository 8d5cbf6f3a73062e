#include "solver/methods/smooth/descent.hpp"

#include <fmt/core.h>

#include <numeric>

#include "solver/methods/gradient/curvature.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {

bool is_smooth_within_bounds(const Term& term) {
  const Piecewise* entries = as_piecewise(*term.function);
  if (!entries) return term.function->traits().smooth && !term.function->traits().indicator;
  const SeparablePtr& curved = entries->parts().curved;
  return !entries->has_kink() && (!curved || curved->traits().smooth) &&
         (!entries->has_bounds() || penalty_start(term));
}

std::string not_smooth_reason(const Problem& problem) {
  const auto rough = std::ranges::find_if_not(problem.terms, is_smooth_within_bounds);
  if (rough == problem.terms.end()) return {};
  if (rough->role != Role::objective) return "the model has a constraint other than simple bounds";
  return fmt::format("the term {} is not smooth", rough->function->name());
}

SmoothTerms all_terms(const Problem& problem) {
  std::vector<Index> numbers(problem.terms.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  return smooth_terms(problem, numbers);
}

Descent::Descent(SmoothTerms sum, Bounds bounds)
    : smooth_(std::move(sum), nullptr),
      bounds_(std::move(bounds)),
      current_(smooth_.blank_point()),
      next_(current_),
      further_(current_),
      free_(current_.x),
      free_gradient_(current_.x),
      direction_(current_.x),
      keep_off_(current_.x) {
  for (const Term& term : terms().terms) {
    const std::optional<Index> first = penalty_start(term);
    for (Index i = 0; first && !term.function->traits().finite && i < term.size(); ++i) {
      for (const double edge : {bounds_.lower[*first + i], bounds_.upper[*first + i]}) {
        if (std::isfinite(edge) && !(std::abs(term.function->separable()->curvature_at(i, edge)) < 1e100)) {
          keep_off_[*first + i] = 0.05;
        }
      }
    }
  }
}

void Descent::rescale(const Vector& x) { metric_ = diagonal_metric(terms(), x); }

void Descent::reset(const Vector& x) {
  current_.x = x.cwiseMax(bounds_.lower).cwiseMin(bounds_.upper);
  smooth_.locate_ahead(current_, current_, 0, current_);
  find_free_variables();
}

void Descent::find_free_variables() {
  const Vector& gradient = smooth_.gradient(current_);
  for (Index j = 0; j < gradient.size(); ++j) {
    const double x = current_.x[j];
    const bool held =
        (x <= bounds_.lower[j] && gradient[j] > 0) || (x >= bounds_.upper[j] && gradient[j] < 0);
    free_[j] = held ? 0 : 1;
    free_gradient_[j] = held ? 0 : gradient[j];
  }
  residual_ = free_gradient_.norm();
}

Descent::Trial Descent::try_length(double length, SmoothPoint& point) {
  for (Index j = 0; j < point.x.size(); ++j) {
    const double wanted = current_.x[j] + length * direction_[j];
    const double inside = Interval{bounds_.lower[j], bounds_.upper[j]}.clamp(wanted);
    const bool at_edge = inside == bounds_.lower[j] || inside == bounds_.upper[j];
    point.x[j] = at_edge ? inside + keep_off_[j] * (current_.x[j] - inside) : inside;
  }
  smooth_.locate_ahead(point, point, 0, point);
  const double slope = current_.gradient.dot(point.x - current_.x);
  return {slope, slope + smooth_.divergence(current_, point)};
}

double Descent::extend(Trial best) {
  double length = 1;
  // A parabola's value falls by more than 0.9 of its tangent's only in the first fifth of the way down.
  while (best.change < 0.9 * best.slope && length < 1e6) {
    const Trial trial = try_length(4 * length, further_);
    if (!trial.sufficient() || !(trial.change < best.change)) break;
    std::swap(next_, further_);
    best = trial;
    length *= 4;
  }
  return length;
}

// The length taken, with the point in next_; 0 if none gives a sufficient decrease.
double Descent::search() {
  double length = 1;
  for (int trials = 0; trials < 80; ++trials) {
    const Trial trial = try_length(length, next_);
    if (next_.x == current_.x) return 0;
    if (trial.sufficient() && smooth_.gradient(next_).allFinite()) {
      return trials == 0 && extends() ? extend(trial) : length;
    }
    const double vertex = -trial.slope / (2 * (trial.change - trial.slope));
    length *= vertex > 0.1 ? std::min(vertex, 0.5) : 0.1;
  }
  return 0;
}

bool Descent::step() {
  if (!(residual_ > 0 && residual_ < infinity)) return false;
  if (++steps_ == next_rescale_ && !has_lipschitz(terms())) {
    next_rescale_ *= 3;
    rescale(current_.x);
  }
  double length = 0;
  do {
    find_direction(free_gradient_, direction_);
    if (direction_.allFinite()) length = search();
  } while (length == 0 && retreat());
  if (length == 0) return false;
  smooth_.gradient(next_);
  moved(length, current_, next_);
  std::swap(current_, next_);
  find_free_variables();
  return true;
}

}  // namespace prox
