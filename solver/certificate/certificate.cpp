#include "solver/certificate/certificate.hpp"

#include "solver/certificate/dual_bound.hpp"
#include "solver/certificate/line_denoising.hpp"
#include "solver/certificate/primal.hpp"
#include "solver/certificate/rays.hpp"
#include "solver/certificate/sparse_fit.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/divided/row_sum.hpp"
#include "solver/problem/divided/row_terms.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/stages.hpp"

namespace prox {
namespace {

// Residuals are no proof, so they must meet the tolerance with this much to spare.
constexpr double residual_margin = 100;
// The promise for an optimum near zero is relative to this share of the objective's terms.
constexpr double zero_share = 1e-4;

double ratio(double amount, double size) {
  return amount == 0 ? 0 : std::isnan(amount / size) ? infinity : amount / size;
}

std::vector<Index> row_terms_of(const Problem& problem, const Regulariser& regulariser) {
  std::vector<Index> rows;
  for (const Index t : regulariser.terms()) {
    if (!penalty_start(problem.terms[t]) && disjoint_row_variables(problem.terms[t])) rows.push_back(t);
  }
  return rows;
}

// Some problems are solved in less time than the general judgement takes, and have a bound in closed form.
Verdict judge_by_shortcut(const Problem& problem, const Iterate& point, double tol) {
  if (const auto line = point.duals.empty() ? line_denoising(problem) : std::nullopt)
    return line->judge(span(point.x));
  if (const auto fit = sparse_fit(problem)) return fit->judge(point.x, tol);
  return {};
}

}  // namespace

struct Certificate::State {
  State(const Problem& given, double tolerance);

  bool prepare_dual();
  Verdict judge(Iterate& point, Known known);
  Verdict judge_whole(Iterate& point, const Known& known);
  double size_for(const Verdict& verdict) const;
  double error_against(const Verdict& verdict, double bound) const;

  void take_gradients(TermArguments& arguments, Duals& duals) const;
  void take_subgradients(TermArguments& arguments, double size, bool skip_absorbers, Duals& duals,
                         Vector& left) const;
  void judge_convex(TermArguments& arguments, const Known& known, Duals& duals, Verdict& verdict);
  void judge_closely(TermArguments& arguments, Duals& duals, Verdict& verdict);
  double first_order_gap(TermArguments& arguments, const Duals& duals, const Vector& left) const;
  double residual_error(const Vector& x, const Duals& duals, const Vector& left, double size) const;
  double stationarity(TermArguments& arguments, Duals& duals, const Verdict& verdict);
  double start_sizes() const;

  const Problem& whole;
  std::optional<Problem> divided;  // where sums over divided rows are judged row by row
  const Problem& problem;
  double tol;
  Composite composite;
  bool conjugates;
  std::optional<DualBound> dual;  // made when first needed, if every function has a conjugate
  double product_cost = 0;
  bool last = false;

  double reach = 0;  // the largest entry of x seen so far
  double best_quick_gap = infinity;
  double failed_estimate = infinity;  // where a thorough repair last fell short
  mutable std::optional<double> sizes_at_start;
  std::optional<double> gradient_at_start;
};

Certificate::State::State(const Problem& given, double tolerance)
    : whole(given),
      divided(by_rows(given)),
      problem(divided ? *divided : given),
      tol(tolerance),
      composite(split(problem, Prefer::gradient)),
      conjugates(given.convex) {
  for (const Term& term : problem.terms) {
    conjugates = conjugates && term.function->traits().has_conjugate;
    product_cost += term.map->cost() + 10 * static_cast<double>(height_of(*term.map));
  }
}

bool Certificate::State::prepare_dual() {
  if (conjugates && !dual) dual.emplace(problem, row_terms_of(problem, composite.regulariser));
  return conjugates;
}

double Certificate::State::start_sizes() const {
  if (sizes_at_start) return *sizes_at_start;
  const auto sizes_at = [&](Vector x) {
    settle_point(problem, x);
    TermArguments arguments(problem, x);
    Verdict verdict;
    measure_objective(problem, arguments, verdict);
    return verdict.term_sizes;
  };
  sizes_at_start = sizes_at(problem.start.size() > 0 ? problem.start : Vector::Zero(problem.size));
  // Where all terms vanish at the start and at the solution, only the data gives a scale.
  if (*sizes_at_start == 0) sizes_at_start = 1e-3 * sizes_at(Vector::Ones(problem.size));
  return *sizes_at_start;
}

// What errors are relative to. A small optimum is met relative to itself for as long as that may be
// possible, which is far more than is promised.
double Certificate::State::size_for(const Verdict& verdict) const {
  const double own = std::abs(verdict.objective);
  const double terms = std::max(verdict.term_sizes, start_sizes());
  if (own <= tol * zero_share * terms * (last ? 1 : 1e-2)) return zero_share * terms * (last ? 1 : 1e-2);
  return std::max(own, (last ? zero_share : 1e-7) * verdict.term_sizes);
}

double Certificate::State::error_against(const Verdict& verdict, double bound) const {
  if (verdict.objective == infinity) return infinity;
  const double gap = std::max(std::abs(verdict.objective - bound), verdict.shortfall);
  const double plain = ratio(gap, std::abs(verdict.objective));
  // Asking for the size costs an evaluation at the start, which a point that passes without it is spared.
  const double error = plain <= tol || gap == infinity ? plain : ratio(gap, size_for(verdict));
  return std::max(error, verdict.relative_violation);
}

// Outside the prox, a dual that the method left out is the gradient at the point.
void Certificate::State::take_gradients(TermArguments& arguments, Duals& duals) const {
  for (const std::vector<Index>* terms : {&composite.smooth, &composite.awkward}) {
    for (const Index t : *terms) {
      if (duals[t].size() > 0) continue;
      duals[t].resize(problem.terms[t].size());
      problem.terms[t].function->gradient(arguments[t], span(duals[t]));
      if (!duals[t].allFinite()) duals[t].setZero();
    }
  }
}

// Gives the prox's terms the subgradients near x that cancel most of the imbalance.
void Certificate::State::take_subgradients(TermArguments& arguments, double size, bool skip_absorbers,
                                           Duals& duals, Vector& left) const {
  const Regulariser& regulariser = composite.regulariser;
  std::vector<Index> wanted = regulariser.terms();
  std::erase_if(wanted, [&](Index t) {
    return duals[t].size() > 0 || (skip_absorbers && dual->absorbers().absorbs_all(t));
  });
  if (wanted.empty()) return;

  const auto is_plain_penalty = [&](Index t) {
    return penalty_start(problem.terms[t]) && !as_piecewise(*problem.terms[t].function)->parts().curved;
  };
  Duals found(duals.size());
  if (!std::ranges::all_of(wanted, is_plain_penalty)) {
    Vector pull = -left;
    for (const Index t : regulariser.terms()) {
      if (duals[t].size() > 0) problem.terms[t].map->adjoint_add(span(duals[t]), span(pull), 1);
    }
    // Short enough that the prox stays near x, and long enough that rounding does not swamp the difference.
    const double length = arguments.x().norm() > 0 ? arguments.x().norm() : ratio(size, pull.norm());
    double step = std::min(0.1 * length / pull.norm(), (problem.convex ? 1 : 1e-6) * length * length / size);
    if (!(step > 0 && step < infinity)) step = 1e-9;
    const Vector shifted = arguments.x() + step * pull;
    Vector landed(problem.size);
    regulariser.prox(span(shifted), step, span(landed), found);
  }
  std::ranges::stable_partition(wanted, [&](Index t) { return !is_plain_penalty(t); });
  for (const Index t : wanted) {
    const Term& term = problem.terms[t];
    if (is_plain_penalty(t)) {
      const Piecewise& penalty = *as_piecewise(*term.function);
      const Index first = *penalty_start(term);
      duals[t].resize(term.size());
      for (Index i = 0; i < term.size(); ++i) {
        duals[t][i] = penalty.piece(i).subdifferential(arguments.x()[first + i]).clamp(-left[first + i]);
      }
    } else {
      duals[t] = found[t].allFinite() ? std::move(found[t]) : Vector::Zero(term.size());
      if (dual) term.function->project_dual(span(duals[t]));
    }
    term.map->adjoint_add(span(duals[t]), span(left), 1);
  }
}

// The gap that the duals would give if their imbalance were harmless, plus its effect at x.
double Certificate::State::first_order_gap(TermArguments& arguments, const Duals& duals,
                                           const Vector& left) const {
  double gap = left.cwiseProduct(arguments.x()).lpNorm<1>();
  for (Index t = 0; t < std::ssize(duals); ++t) {
    const Term& term = problem.terms[t];
    const Traits traits = term.function->traits();
    if (!traits.has_conjugate || !traits.convex) continue;
    const double value = term.role == Role::objective ? term.function->value(arguments[t]) : 0;
    const double pairing = sum_over_rows(*term.map, duals[t].dot(view(arguments[t])));
    gap += std::abs(value + term.function->conjugate(span(duals[t])) - pairing);
  }
  return std::isnan(gap) ? infinity : gap;
}

// Each variable's imbalance must be small against the terms that cancel in it, or too small to matter
// over the whole range of x.
double Certificate::State::residual_error(const Vector& x, const Duals& duals, const Vector& left,
                                          double size) const {
  const Vector scale = imbalance_scale(problem, duals);
  const Vector ranges = variable_ranges(problem, x);
  double worst = 0;
  for (Index j = 0; j < problem.size; ++j) {
    const double amount = std::abs(left[j]);
    if (amount != 0)
      worst = std::max(worst, std::min(ratio(amount, scale[j]), ratio(amount * ranges[j], size)));
  }
  return worst;
}

void Certificate::State::judge_closely(TermArguments& arguments, Duals& duals, Verdict& verdict) {
  const double size = size_for(verdict);
  Vector left = imbalance(problem, duals);
  take_subgradients(arguments, size, false, duals, left);
  const double estimate = ratio(first_order_gap(arguments, duals, left), size);

  const double budget = std::max(2e8, 300 * product_cost);
  const bool cheap = product_cost < 2e5;
  const bool promising = estimate <= (cheap ? 1e-2 : 1e2 * tol) && verdict.error > 1e2 * estimate;
  const bool due = (estimate <= tol || promising) && estimate <= failed_estimate / 4;
  if (dual && (due || last)) {
    Duals repaired = duals;
    const double bound = dual->thorough(arguments, size, budget, repaired);
    verdict.bound = std::max(verdict.bound, bound);
    verdict.error = error_against(verdict, verdict.bound);
    if (verdict.error <= tol) {
      duals = std::move(repaired);
      return;
    }
    failed_estimate = estimate;
    // A repaired bound sees what residuals miss on a badly conditioned problem.
    if (bound > -infinity && estimate > tol / (residual_margin * residual_margin)) return;
  } else if (dual && failed_estimate < infinity && !due) {
    return;
  }
  if (residual_margin * estimate >= verdict.error || estimate > 1e-2) return;
  const double error = residual_margin * std::max(estimate, residual_error(arguments.x(), duals, left, size));
  verdict.error =
      std::min(verdict.error, std::max({error, verdict.relative_violation, ratio(verdict.shortfall, size)}));
}

void Certificate::State::judge_convex(TermArguments& arguments, const Known& known, Duals& duals,
                                      Verdict& verdict) {
  const double size = std::max({std::abs(verdict.objective), 1e-7 * verdict.term_sizes, 1e-300});
  Duals repaired;
  if (dual) {
    repaired = duals;
    Vector left = imbalance(problem, repaired, known);
    take_subgradients(arguments, size, true, repaired, left);
    verdict.bound = dual->quick(arguments, size, repaired, left);
  }
  measure_constraints(problem, arguments, dual ? repaired : duals, reach, tol, verdict);
  verdict.error = error_against(verdict, verdict.bound);

  // While the quick bound is closing in on a large problem, a closer look is not worth its passes.
  const double gap = verdict.objective - verdict.bound;
  const bool closing_in = gap < 0.7 * best_quick_gap && product_cost > 2e5;
  best_quick_gap = std::min(best_quick_gap, gap);
  const bool nearly_feasible = verdict.relative_violation <= tol;
  if (verdict.error > tol && (last || (nearly_feasible && !closing_in))) {
    judge_closely(arguments, duals, verdict);
  } else if (dual) {
    duals = std::move(repaired);
  }
}

double Certificate::State::stationarity(TermArguments& arguments, Duals& duals, const Verdict& verdict) {
  if (!gradient_at_start) {
    const Vector start = problem.start.size() > 0 ? problem.start : Vector::Zero(problem.size);
    TermArguments at_start(problem, start);
    Duals gradients(duals.size());
    take_gradients(at_start, gradients);
    gradient_at_start = imbalance(problem, gradients).norm();
  }
  const double size =
      std::max(std::abs(verdict.objective), zero_share * std::max(verdict.term_sizes, start_sizes()));
  Vector left = imbalance(problem, duals);
  take_subgradients(arguments, size, false, duals, left);
  const double steepness = std::max(
      {*gradient_at_start, imbalance_scale(problem, duals).norm(), ratio(size, arguments.x().norm())});
  const double relative =
      steepness < infinity ? ratio(left.norm(), steepness) : ratio(left.norm(), *gradient_at_start);
  return std::max(relative, ratio(first_order_gap(arguments, duals, left), last ? 1e3 * size : size));
}

Verdict Certificate::State::judge(Iterate& point, Known known) {
  if (const Verdict quick = judge_by_shortcut(problem, point, tol); quick.error <= tol) {
    point.duals.resize(problem.terms.size());
    return quick;
  }
  prepare_dual();

  Verdict verdict;
  if (!point.x.allFinite()) return verdict;
  if (settle_point(problem, point.x)) known.argument = {};
  if (known.argument.empty()) enter_domains(problem, point.x);
  TermArguments arguments(problem, point.x, known);
  measure_objective(problem, arguments, verdict);
  Duals& duals = point.duals;
  duals.resize(problem.terms.size());
  if (verdict.objective == infinity || (!problem.definitions.empty() && !point.x.allFinite())) return {};
  reach = std::max(1e-3 * reach, point.x.lpNorm<Eigen::Infinity>());

  for (Index t = 0; t < std::ssize(duals); ++t) {
    const Function& function = *problem.terms[t].function;
    if (duals[t].size() == 0) continue;
    if (duals[t].size() != function.size() || !duals[t].allFinite() || !function.traits().has_conjugate) {
      if (!function.traits().indicator || duals[t].size() != function.size()) duals[t].resize(0);
    } else if (t != known.term && !function.traits().norm) {
      function.project_dual(span(duals[t]));
    }
  }
  take_gradients(arguments, duals);
  if (problem.convex) {
    judge_convex(arguments, known, duals, verdict);
    return verdict;
  }
  const double error = stationarity(arguments, duals, verdict);
  measure_constraints(problem, arguments, duals, reach, tol, verdict);
  verdict.error = std::max(error, verdict.relative_violation);
  return verdict;
}

Verdict Certificate::State::judge_whole(Iterate& point, const Known& known) {
  if (!divided) return judge(point, known);
  lend_row_duals(whole, point);
  const Verdict verdict = judge(point, {});
  take_row_duals(whole, point);
  return verdict;
}

Certificate::Certificate(const Problem& problem, double tol)
    : state_(std::make_unique<State>(problem, tol)) {}
Certificate::~Certificate() = default;

Verdict Certificate::judge(Iterate& point, const Known& known) { return state_->judge_whole(point, known); }

Verdict Certificate::judge_last(Iterate& point) {
  state_->last = true;
  return state_->judge_whole(point, {});
}

double Certificate::error_against(const Verdict& verdict, double bound) const {
  return state_->error_against(verdict, bound);
}

double Certificate::separate_bound() {
  const Problem& problem = state_->problem;
  if (!state_->prepare_dual()) return -infinity;
  Duals zeros;
  for (const Term& term : problem.terms) zeros.emplace_back(Vector::Zero(term.size()));
  Vector left = imbalance(problem, Duals(zeros.size()));
  state_->dual->absorbers().absorb(zeros, left);
  return left.isZero(0) ? dual_objective(problem, zeros) : -infinity;
}

double Certificate::objective(const Vector& x) {
  TermArguments arguments(state_->problem, x);
  Verdict verdict;
  measure_objective(state_->problem, arguments, verdict);
  return verdict.objective;
}

bool Certificate::proves_infeasible(std::vector<Vector>& duals) {
  return state_->problem.convex && is_infeasibility_ray(state_->whole, duals);
}

bool Certificate::proves_unbounded(const Vector& direction) {
  return state_->conjugates && is_descent_ray(state_->whole, direction);
}

}  // namespace prox
