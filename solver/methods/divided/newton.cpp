#include "solver/methods/divided/newton.hpp"

#include <array>

#include "solver/certificate/primal.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::divided {
namespace {

constexpr double least_damping = 1e-13;
constexpr double tightest_tol = 1e-13;

bool is_quadratic(const OwnLoss& loss) {
  const bool own = std::ranges::all_of(loss.terms(), [](const Term& term) {
    const Piecewise* pieces = as_piecewise(*term.function);
    return pieces && pieces->is_quadratic();
  });
  return !loss.team().any(!own);
}

}  // namespace

Newton::Newton(const Problem& problem, Monitor& monitor)
    : problem_(problem),
      monitor_(monitor),
      with_linear_(problem),
      loss_(with_linear_),
      copied_(with_linear_),
      column_squares_(loss_.column_squares()),
      model_{.damping = least_damping},
      quadratic_(is_quadratic(loss_)),
      inner_tol_(std::clamp(monitor.options().tol / 100, tightest_tol, 1e-7)),
      point_{{}, std::vector<Vector>(copied_.problem().terms.size())} {}

double Newton::scale() const {
  const double size =
      std::max({std::abs(objective()), 1e-4 * (at_.size + rest_.term_sizes), 1e-8 * first_size_});
  return size > 0 && size < infinity ? size : 1;
}

bool Newton::move_to(Vector x) {
  point_.x = std::move(x);
  settle_point(copied_.problem(), point_.x);
  loss_.evaluate(point_.x, at_);
  rest_ = copied_.measure(point_.x);
  if (first_size_ == 0 && at_.value < infinity) first_size_ = at_.size;
  return at_.value < infinity;
}

Vector Newton::total_gradient() const {
  Vector gradient = at_.gradient;
  for (Index j = 0; j < gradient.size(); ++j) gradient[j] += with_linear_.linear[j];
  return gradient;
}

// False if the set has grown too large.
bool Newton::take_model(const Vector& gradient, Index& waiting) {
  CopiedTerms::Choice choice = copied_.choose(point_.x, gradient);
  waiting = choice.waiting;
  if (quadratic_ && choice.variables == model_.working_set) return true;
  model_.working_set = model_.variables = std::move(choice.variables);
  std::erase_if(model_.variables, [&](Index j) { return column_squares_[j] == 0; });
  if (std::ssize(model_.variables) > largest_set) return false;
  model_.column_squares = column_squares_(model_.variables);
  model_.hessian = loss_.hessian(at_, model_.variables);
  return model_.hessian.allFinite();
}

// The share of the way at which the loss, plus that share of the other terms' rise, is least. That is above
// the objective, by convexity. Several shares are tried in each round.
double Newton::search(double rise, double first_slope) const {
  constexpr int count = 6;
  std::array<double, count> shares, slopes;
  Interval bracket{0, 1};
  double low_slope = first_slope, high_slope = infinity;
  for (int round = 0; round < 8; ++round) {
    for (int k = 0; k < count; ++k) {
      shares[k] = bracket.low == 0 ? bracket.high * std::pow(3.0, k - count) * (round == 0 ? 2 : 1)
                                   : bracket.low + (bracket.high - bracket.low) * (k + 1) / (count + 1);
    }
    loss_.slopes_along(at_, ahead_, shares, slopes);
    for (int k = 0; k < count && shares[k] < bracket.high; ++k) {
      const double slope = slopes[k] + rise;
      (slope > 0 ? bracket.high : bracket.low) = shares[k];
      (slope > 0 ? high_slope : low_slope) = slope;
    }
    if (bracket.low > 0 && std::min(-low_slope, high_slope) <= -0.2 * first_slope) break;
  }
  return bracket.low + (bracket.high - bracket.low) * low_slope / (low_slope - high_slope);
}

std::vector<Vector> Newton::in_whole(const std::vector<Vector>& duals) const {
  std::vector<Vector> all(problem_.terms.size());
  for (Index t = 0; t < std::ssize(duals); ++t) all[copied_.place_in_whole(t)] = duals[t];
  return all;
}

Newton::Step Newton::step() {
  const Vector gradient = total_gradient();
  Index waiting = 0;
  if (!take_model(gradient, waiting)) return {};
  Proposal proposal =
      propose(loss_.team(), copied_, model_, {point_, gradient, objective(), scale()}, inner_tol_);
  heading_ = proposal.point.x - point_.x;
  if (proposal.status == Status::infeasible) monitor_.claim_infeasible(in_whole(proposal.point.duals));
  if (proposal.status == Status::infeasible || proposal.status == Status::unbounded || !heading_.allFinite())
    return {};

  loss_.evaluate(proposal.point.x, ahead_);
  const Verdict rest = copied_.measure(proposal.point.x);
  const double rise = rest.objective - rest_.objective, slope = at_.gradient.dot(heading_) + rise;
  const bool feasible = rest_.objective < infinity && rest_.relative_violation <= monitor_.options().tol;
  Step step{true, feasible ? std::max(0.0, -slope / scale()) : infinity};
  const double allowed = 0.1 * std::min(slope, 0.0) + inner_tol_ * scale();
  point_.duals = std::move(proposal.point.duals);
  if (ahead_.value < infinity && (!feasible || ahead_.value - at_.value + rise <= allowed)) {
    point_.x = std::move(proposal.point.x);
    std::swap(at_, ahead_);
    rest_ = rest;
    step.whole = waiting == 0;
    step.exact = step.whole && quadratic_;
    model_.damping = std::max(least_damping, model_.damping / 10);
    return step;
  }
  // Short of the constraints, the search only keeps to the loss's domain.
  if (feasible && !(slope < 0)) return step;
  const double share = feasible ? search(rise, slope) : 0.9 * search(-1e300, -1e300);
  if (share < 0.1) model_.damping = std::clamp(10 * model_.damping, 1e-6, 1e3);
  step.possible = move_to(point_.x + share * heading_);
  return step;
}

Verdict Newton::judge() {
  const Verdict verdict = monitor_.judge({point_.x, in_whole(point_.duals)});
  if (!monitor_.options().trace) inner_tol_ = std::max(tightest_tol, inner_tol_ / 10);
  return verdict;
}

void Newton::claim_unbounded() {
  if (!monitor_.settled() && heading_.size() > 0 && !heading_.isZero(0)) monitor_.claim_unbounded(heading_);
}

}  // namespace prox::divided
