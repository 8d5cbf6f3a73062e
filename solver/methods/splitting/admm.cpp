// ADMM in its Douglas-Rachford form. Squares stay in the linear step; each other term has a copy z of its
// argument, and the state is √(ρ weights) (z + y / (ρ weights)).
#include <utility>

#include "solver/methods/splitting/anderson.hpp"
#include "solver/methods/splitting/equilibration.hpp"
#include "solver/methods/splitting/linear_step.hpp"
#include "solver/methods/splitting/patience.hpp"
#include "solver/methods/splitting/splitting.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

constexpr double relaxation = 1.6;
constexpr double equality_weight = 100;  // an equality always binds, so it is held more firmly

const Piecewise* as_square(const Term& term) {
  const Piecewise* pieces = as_piecewise(*term.function);
  return pieces && pieces->is_quadratic() ? pieces : nullptr;
}

class Admm {
 public:
  Admm(const Problem& problem, const Iterate& start);

  void run(Monitor& monitor);

 private:
  struct Copy {
    Index term;
    Index first;  // in the stacked vectors
    Coefficients weights;
  };

  const Term& term_of(const Copy& copy) const { return problem_.terms[copy.term]; }
  Span part(Vector& stacked, const Copy& copy) const {
    return span(stacked).subspan(copy.first, term_of(copy).size());
  }
  void make_copies();
  double first_rho(const Iterate& start) const;
  void set_rho(double rho);
  void iterate();
  void rebalance();
  Iterate point();
  bool finds_ray(Monitor& monitor);

  const Problem& problem_;
  std::vector<Copy> copies_;
  std::unique_ptr<LinearSolver> linear_step_;
  std::optional<Anderson> anderson_;
  double rho_ = 1;
  Vector fixed_pull_;  // the right side's share from the squares and the linear part
  Vector columns_, shift_, right_side_;
  Vector x_, x_before_;
  Vector roots_;  // √(ρ weights)
  Vector offsets_, state_, step_, z_, z_before_, y_, work_;
};

Admm::Admm(const Problem& problem, const Iterate& start)
    : problem_(problem),
      linear_step_(make_linear_step(problem, choose_linear_step(problem).kind)),
      x_(start.x) {
  make_copies();
  const Index rows = offsets_.size();
  z_.resize(rows);
  y_.setZero(rows);
  work_.resize(rows);
  for (const Copy& copy : copies_) {
    term_of(copy).argument(span(x_), part(z_, copy));
    if (start.duals[copy.term].size() > 0) view(part(y_, copy)) = start.duals[copy.term];
  }
  // The history costs passes over memory, which only a dear step or a small problem repays.
  double dearness = 0;
  for (const Copy& copy : copies_) dearness += prox_cost(*term_of(copy).function) + term_of(copy).map->cost();
  anderson_.emplace(rows, rows < 20000 ? 10 : dearness > 200 * static_cast<double>(rows) ? 5 : 0);
  set_rho(first_rho(start));
}

void Admm::make_copies() {
  std::vector<Index> all(problem_.terms.size());
  for (Index t = 0; t < std::ssize(all); ++t) all[t] = t;
  const Equilibration scaling = equilibrate(problem_, all, true);
  columns_ = scaling.columns;
  fixed_pull_.resize(problem_.size);
  for (Index j = 0; j < problem_.size; ++j) fixed_pull_[j] = -problem_.linear[j];
  std::vector<double> offsets;
  for (const Index t : all) {
    const Term& term = problem_.terms[t];
    if (const Piecewise* square = as_square(term)) {
      Vector pull(term.size());
      for (Index i = 0; i < term.size(); ++i) pull[i] = -square->piece(i).slope(term.offset[i]);
      term.map->adjoint_add(span(pull), span(fixed_pull_), 1);
      continue;
    }
    Coefficients weights = scaling.rows[t];
    if (const Piecewise* pieces = as_piecewise(*term.function)) {
      const auto firmness = [](double weight, double lower, double upper) {
        return lower == upper ? equality_weight * weight : weight;
      };
      weights = combine(term.size(), firmness, weights, pieces->parts().lower, pieces->parts().upper);
    }
    copies_.push_back({t, std::ssize(offsets), std::move(weights)});
    for (Index i = 0; i < term.size(); ++i) offsets.push_back(term.offset[i]);
  }
  offsets_ = view(ConstSpan(offsets));
}

// ρ turns lengths of arguments into lengths of duals. The squares have such a ratio; failing them, the data.
double Admm::first_rho(const Iterate& start) const {
  double curvature = 0;
  double rows = 0;
  double slopes = fixed_pull_.cwiseAbs2().dot(columns_);
  double lengths = start.x.cwiseAbs2().cwiseQuotient(columns_).sum();
  for (const Term& term : problem_.terms) {
    const Piecewise* square = as_square(term);
    if (!square) continue;
    const std::vector<double> squares = term.map->column_squares(square->parts().curvature);
    curvature += view(ConstSpan(squares)).dot(columns_);
  }
  for (const Copy& copy : copies_) {
    const Term& term = term_of(copy);
    const Piecewise* pieces = as_piecewise(*term.function);
    for (Index i = 0; i < term.size(); ++i) {
      const double edge = pieces ? term.function->domain(i).clamp(term.offset[i]) - term.offset[i] : 0;
      const double slope = pieces ? std::max(-pieces->parts().left[i], pieces->parts().right[i]) : 0;
      lengths += copy.weights[i] * (edge * edge + term.offset[i] * term.offset[i]);
      slopes += slope * slope / copy.weights[i];
    }
    rows += static_cast<double>(term.size());
  }
  if (curvature > 0 && rows > 0) return curvature / rows;
  return slopes > 0 && lengths > 0 ? std::sqrt(slopes / lengths) : 1;
}

void Admm::set_rho(double rho) {
  rho_ = rho;
  std::vector<Coefficients> weights(problem_.terms.size());
  for (std::size_t t = 0; t < weights.size(); ++t) {
    if (const Piecewise* square = as_square(problem_.terms[t])) weights[t] = square->parts().curvature;
  }
  roots_.resize(offsets_.size());
  for (const Copy& copy : copies_) {
    weights[copy.term] =
        combine(term_of(copy).size(), [&](double weight) { return rho * weight; }, copy.weights);
    for (Index i = 0; i < term_of(copy).size(); ++i)
      roots_[copy.first + i] = std::sqrt(rho * copy.weights[i]);
  }
  // A slight pull to the last x keeps the system definite.
  shift_ = 1e-7 * rho * columns_.cwiseInverse();
  linear_step_->factor(weights, shift_);
  state_ = roots_.cwiseProduct(z_) + y_.cwiseQuotient(roots_);
  anderson_->reset();
}

void Admm::iterate() {
  z_before_ = z_;
  x_before_ = x_;
  work_ = state_.cwiseQuotient(roots_);
  for (const Copy& copy : copies_)
    weighted_prox(*term_of(copy).function, part(work_, copy), copy.weights, 1 / rho_, part(z_, copy));
  y_ = roots_.cwiseAbs2().cwiseProduct(work_ - z_);

  work_ = roots_.cwiseAbs2().cwiseProduct(z_ - offsets_) - y_;
  right_side_ = fixed_pull_ + shift_.cwiseProduct(x_);
  for (const Copy& copy : copies_) term_of(copy).map->adjoint_add(part(work_, copy), span(right_side_), 1);
  linear_step_->solve(right_side_, x_);

  for (const Copy& copy : copies_) term_of(copy).argument(span(x_), part(work_, copy));
  step_ = relaxation * roots_.cwiseProduct(work_ - z_);
  anderson_->advance(state_, step_);
}

// Balances the relative primal and dual residuals, and changes ρ only when it is far off.
void Admm::rebalance() {
  state_ = roots_.cwiseProduct(z_) + y_.cwiseQuotient(roots_) + step_;
  const Vector y_before = y_;
  anderson_->reset();
  iterate();
  const double primal = (y_ - y_before).cwiseQuotient(roots_).norm() /
                        std::max(roots_.cwiseProduct(z_).norm(), roots_.cwiseProduct(work_).norm());
  const double dual = roots_.cwiseProduct(z_ - z_before_).norm() / y_.cwiseQuotient(roots_).norm();
  const double change = std::isnan(primal / dual) ? 1 : std::clamp(std::sqrt(primal / dual), 0.03, 30.0);
  if (change > 3 || change < 1.0 / 3) set_rho(rho_ * change);
}

// A direct term's copy has the exact zeros and bounds, so it stands in for its variables.
Iterate Admm::point() {
  Iterate point{x_, std::vector<Vector>(problem_.terms.size())};
  for (const bool penalties : {true, false}) {
    for (const Copy& copy : copies_) {
      const Term& term = term_of(copy);
      if (penalty_start(term).has_value() != penalties) continue;
      point.duals[copy.term] = view(part(y_, copy));
      const Selection* selection = as_selection(*term.map);
      if (!selection || !selection->is_injective() || term.role == Role::definition) continue;
      for (Index i = 0; i < term.size(); ++i) {
        const double entry = (z_[copy.first + i] - term.offset[i]) / selection->scale()[i];
        if (penalties || point.x[selection->source(i)] != 0) point.x[selection->source(i)] = entry;
      }
    }
  }
  return point;
}

// On a problem with no solution the steps settle on a ray.
bool Admm::finds_ray(Monitor& monitor) {
  std::vector<Vector> drift(problem_.terms.size());
  work_ = roots_.cwiseProduct(step_);
  for (const Copy& copy : copies_) drift[copy.term] = view(part(work_, copy));
  if (monitor.best_verdict().relative_violation <= monitor.options().tol &&
      monitor.best_verdict().objective < infinity) {
    return monitor.best_verdict().bound == -infinity && monitor.claim_unbounded(x_ - x_before_);
  }
  return monitor.claim_infeasible(drift);
}

void Admm::run(Monitor& monitor) {
  Patience patience(monitor.options());
  Index next_balance = 10;
  double last_length = infinity;
  for (Index iteration = 1; monitor.next(); ++iteration) {
    iterate();
    if (!x_.allFinite()) return;
    if (iteration == next_balance && !copies_.empty()) {
      next_balance += std::max<Index>(15, iteration / 3);
      rebalance();
    }
    if (!patience.time_to_judge(iteration)) continue;
    const Verdict verdict = monitor.judge(point());
    const double length = step_.norm() / std::sqrt(rho_);
    const bool steady = std::abs(length - std::exchange(last_length, length)) <= 0.05 * length;
    if (monitor.settled() || (steady && finds_ray(monitor)) ||
        patience.has_run_out(iteration, verdict.error, length))
      return;
  }
  monitor.judge(point());
}

Assessment assess_admm(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  if (std::string obstacle = splitting_obstacle(problem); !obstacle.empty())
    return {.reason = std::move(obstacle)};
  const LinearStepChoice step = choose_linear_step(problem);
  double each = step.solve_cost + 3000;
  double rows = 0;
  for (const Term& term : problem.terms) {
    if (as_square(term)) continue;
    each += prox_cost(*term.function) + 2 * term.map->cost() + 100 * static_cast<double>(term.size());
    rows += static_cast<double>(term.size());
  }
  const double iterations = problem.definitions.empty() ? 2000 : 10000;
  return {.applies = true,
          .reason = "every term has a prox, and the linear step is by " + step.name,
          .cost = 5 * step.setup_cost + iterations * each + 1e8,
          .memory = step.memory + 150 * rows,
          .facts = {{"linear step", step.name}, {"rate", "O(1/k), and linear near a sharp optimum"}}};
}

void run_admm(const Problem& problem, const Iterate& start, Monitor& monitor) {
  Admm(problem, start).run(monitor);
}

}  // namespace

const Method& admm_method() {
  static const Method method{
      "admm",   "alternating directions, with a cached linear step and Anderson acceleration",
      false,    assess_admm,
      run_admm, true};
  return method;
}

}  // namespace prox
