#include "solver/certificate/certificate.hpp"

#include "solver/certificate/dual_bound.hpp"
#include "solver/certificate/line_denoising.hpp"
#include "solver/certificate/primal.hpp"
#include "solver/certificate/rays.hpp"
#include "solver/certificate/residuals.hpp"
#include "solver/certificate/sizes.hpp"
#include "solver/certificate/sparse_fit.hpp"
#include "solver/certificate/violation.hpp"
#include "solver/problem/divided/row_sum.hpp"
#include "solver/problem/divided/row_terms.hpp"
#include "solver/problem/rules/stages.hpp"

namespace prox {
namespace {

// Residuals are no proof, so they must meet the tolerance with this much to spare.
constexpr double residual_margin = 100;
// On a set with no interior the objective falls as a root of the violation, and so by a multiple of what the
// multiplier says: twice for a square root, four times for a fourth.
constexpr double shortfall_margin = 4;
// An objective is zero if a change of tol times this in its numbers could cancel it.
constexpr double zero_share = 1e-4;
// While a solve goes on it must come this much nearer to zero, as a bound may yet keep it from there.
constexpr double early_zero_share = 1e-2;
constexpr double default_tol = 1e-6;
// Noise about zero does not bring an objective and its bound this close by chance.
constexpr double agreement = 1e-3;
// The largest gaps that are put down to rounding: at once, and when a solve can gain no more.
constexpr double trifling_gap = 1e-10;
constexpr double widest_rounding_gap = 4e-6;

// Problems whose products take less than this are judged closely, since that costs next to nothing.
constexpr double cheap_product = 2e5;
// The work that one repair of the duals may take: a tenth of a second's, or this many products.
constexpr double least_repair_budget = 2e8;
constexpr double repair_products = 300;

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

double gap_of(const Verdict& verdict) {
  return std::max(std::abs(verdict.objective - verdict.bound), shortfall_margin * verdict.shortfall);
}

// Duals that were built at a distant point carry the rounding of its large gradients.
Bound allowing_for_distance(Bound bound, const Verdict& verdict) {
  const double rounding = 64 * epsilon * std::abs(verdict.objective - bound.value);
  return rounding < infinity ? Bound{bound.value - rounding, bound.rounding + rounding} : bound;
}

// The function's duals are kept only where the certificate can use them, and are brought into its domain.
void tidy_duals(const Problem& problem, const Known& known, Duals& duals) {
  duals.resize(problem.terms.size());
  for (Index t = 0; t < std::ssize(duals); ++t) {
    const Function& function = *problem.terms[t].function;
    if (duals[t].size() == 0) continue;
    if (duals[t].size() != function.size() || !duals[t].allFinite() || !function.traits().has_conjugate) {
      if (!function.traits().indicator || duals[t].size() != function.size()) duals[t].resize(0);
    } else if (t != known.term && !function.traits().norm) {
      function.project_dual(span(duals[t]));
    }
  }
}

}  // namespace

struct Certificate::State {
  State(const Problem& given, double tolerance);

  bool prepare_dual();
  Verdict judge(Iterate& point, Known known);
  void judge_convex(TermArguments& arguments, const Known& known, Duals& duals, Verdict& verdict);
  void judge_closely(TermArguments& arguments, Duals& duals, Verdict& verdict);
  bool repair(TermArguments& arguments, double size, Duals& duals, Verdict& verdict);

  void weigh_zero(TermArguments& arguments, Verdict& verdict);
  double size_for(const Verdict& verdict) const;
  void take_bound(Bound bound, Verdict& verdict);

  const Problem& whole;
  std::optional<Problem> divided;  // where sums over divided rows are judged row by row
  const Problem& problem;
  double tol;
  Residuals residuals;
  bool conjugates;
  std::optional<DualBound> dual;  // made when first needed, if every function has a conjugate
  double product_cost = 0;
  Scrutiny scrutiny = Scrutiny::routine;

  double best_quick_gap = infinity;
  double failed_estimate = infinity;  // where a thorough repair last fell short
  double last_zero = infinity;        // the last sensitivity that was measured, and the size of x then
  double last_zero_reach = 0;
  bool is_clear_of_zero = false;  // some point and its bound have agreed on an optimum that is not zero
};

Certificate::State::State(const Problem& given, double tolerance)
    : whole(given),
      divided(by_rows(given)),
      problem(divided ? *divided : given),
      tol(tolerance),
      residuals(problem),
      conjugates(given.convex) {
  for (const Term& term : problem.terms) {
    conjugates = conjugates && term.function->traits().has_conjugate;
    product_cost += term.map->cost() + 10 * static_cast<double>(height_of(*term.map));
  }
}

bool Certificate::State::prepare_dual() {
  if (conjugates && !dual)
    dual.emplace(problem, row_terms_of(problem, residuals.regulariser()), product_cost < cheap_product);
  return conjugates;
}

// The sensitivity takes several passes, which an objective that was lately far above it is spared.
void Certificate::State::weigh_zero(TermArguments& arguments, Verdict& verdict) {
  const double own = std::abs(verdict.objective), reach = arguments.x().lpNorm<Eigen::Infinity>();
  if (verdict.bound > 0 || verdict.objective - verdict.bound < own / 2) return;
  if (scrutiny == Scrutiny::routine && own > 1e6 * last_zero && reach <= 4 * last_zero_reach) return;
  const double share =
      zero_share * (scrutiny == Scrutiny::last ? tol : early_zero_share * std::min(tol, default_tol));
  verdict.zero = sensitivity(problem, arguments, std::max(share, 4 * epsilon), Vanishing::by_other_numbers);
  last_zero = verdict.zero.change;
  last_zero_reach = reach;
}

// What errors in the objective are relative to.
double Certificate::State::size_for(const Verdict& verdict) const {
  const double own = std::abs(verdict.objective);
  return own <= verdict.zero.reducible ? std::max(own, verdict.zero.change / tol) : own;
}

void Certificate::State::take_bound(Bound bound, Verdict& verdict) {
  if (bound.value > verdict.bound) {
    verdict.bound = bound.value;
    verdict.bound_rounding = bound.rounding;
  }
  if (verdict.objective == infinity) return;
  const double own = std::abs(verdict.objective), gap = gap_of(verdict);
  double error = ratio(gap, own);
  is_clear_of_zero = is_clear_of_zero || (gap < agreement * own && verdict.relative_violation <= tol);
  if (!is_clear_of_zero && verdict.bound <= 0 && verdict.zero.change > 0) {
    const double above = ratio(own, std::min(verdict.zero.reducible, verdict.zero.change));
    error = std::min(error, tol * std::max(above, gap / verdict.zero.change));
  }
  verdict.gap_error = std::max(error, verdict.relative_violation);
  verdict.error = std::min(verdict.error, verdict.gap_error);
  verdict.is_rounded = verdict.gap_error > tol && verdict.relative_violation <= tol &&
                       gap <= std::min(tol * own + 2 * verdict.bound_rounding, trifling_gap * own);
}

// First in double precision, and then, where that is cheap, in twice as much. True if the gap has closed.
bool Certificate::State::repair(TermArguments& arguments, double size, Duals& duals, Verdict& verdict) {
  const double budget = std::max(least_repair_budget, repair_products * product_cost);
  Duals repaired = duals;
  take_bound(allowing_for_distance(dual->thorough(arguments, size, budget, repaired), verdict), verdict);
  if (verdict.gap_error > tol && !divided) {
    TermArguments exact(problem, arguments.x(), {}, Precision::extended);
    repaired = duals;
    const Bound bound = dual->exact(exact, size, budget / (scrutiny == Scrutiny::routine ? 10 : 1), repaired);
    if (bound.value > -infinity) measure_objective(problem, exact, verdict);
    take_bound(allowing_for_distance(bound, verdict), verdict);
  }
  if (verdict.gap_error > tol && !verdict.is_rounded) return false;
  // The multipliers that prove the bound may show that the violation is worth more than the method's did.
  Verdict again;
  measure_constraints(problem, arguments, repaired, tol, again);
  verdict.shortfall = std::max(verdict.shortfall, again.shortfall);
  verdict.error = infinity;
  take_bound({}, verdict);
  duals = std::move(repaired);
  return true;
}

void Certificate::State::judge_closely(TermArguments& arguments, Duals& duals, Verdict& verdict) {
  const double size = std::max(size_for(verdict), std::numeric_limits<double>::min());
  Vector left = imbalance(problem, duals);
  residuals.take_subgradients(arguments, size, nullptr, duals, left);
  const double estimate = ratio(residuals.first_order_gap(arguments, duals, left), size);

  const bool promising =
      estimate <= (product_cost < cheap_product ? 1e-2 : 1e2 * tol) && verdict.error > 1e2 * estimate;
  const bool due =
      scrutiny != Scrutiny::routine || ((estimate <= tol || promising) && estimate <= failed_estimate / 4);
  if (dual && due) {
    if (repair(arguments, size, duals, verdict)) return;
    failed_estimate = estimate;
  }
  // Residuals may decide only where an attempt at a bound has just failed. A bound that is far off sees what
  // they miss on a badly conditioned problem.
  const bool may_decide = (due || !dual) && verdict.bound == -infinity;
  if (residual_margin * estimate >= verdict.error || estimate > 1e-2 || (!may_decide && estimate <= tol))
    return;
  const double residual = std::max(estimate, residuals.dual_error(arguments, duals, left, size));
  verdict.error = std::min(verdict.error, std::max({residual_margin * residual, verdict.relative_violation,
                                                    ratio(residual_margin * verdict.shortfall, size)}));
}

void Certificate::State::judge_convex(TermArguments& arguments, const Known& known, Duals& duals,
                                      Verdict& verdict) {
  Duals repaired;
  Bound bound;
  if (dual) {
    const double size = std::max({std::abs(verdict.objective), 1e-7 * verdict.term_sizes, 1e-300});
    repaired = duals;
    Vector left = imbalance(problem, repaired, known);
    residuals.take_subgradients(arguments, size, &dual->absorbers(), repaired, left);
    bound = allowing_for_distance(dual->quick(arguments, size, repaired, left), verdict);
  }
  measure_constraints(problem, arguments, dual ? repaired : duals, tol, verdict);
  take_bound(bound, verdict);
  const bool nearly_feasible = verdict.relative_violation <= tol;
  if (verdict.error > tol && nearly_feasible) {
    weigh_zero(arguments, verdict);
    take_bound({}, verdict);
  }

  // While the quick bound is closing in on a large problem, a closer look is not worth its passes.
  const double gap = verdict.objective - verdict.bound;
  const bool closing_in = gap < 0.7 * best_quick_gap && product_cost > cheap_product;
  best_quick_gap = std::min(best_quick_gap, gap);
  if (verdict.error > tol && !verdict.is_rounded &&
      (scrutiny != Scrutiny::routine || (nearly_feasible && !closing_in))) {
    judge_closely(arguments, duals, verdict);
  } else if (dual) {
    duals = std::move(repaired);
  }
}

Verdict Certificate::State::judge(Iterate& point, Known known) {
  if (Verdict quick = judge_by_shortcut(problem, point, tol); quick.objective < infinity) {
    take_bound({}, quick);
    if (quick.error <= tol) {
      point.duals.resize(problem.terms.size());
      return quick;
    }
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

  tidy_duals(problem, known, duals);
  residuals.take_gradients(arguments, duals);
  if (problem.convex) {
    judge_convex(arguments, known, duals, verdict);
    return verdict;
  }
  const double error = residuals.stationarity(arguments, duals, verdict, scrutiny != Scrutiny::routine);
  measure_constraints(problem, arguments, duals, tol, verdict);
  verdict.error = std::max(error, verdict.relative_violation);
  return verdict;
}

Certificate::Certificate(const Problem& problem, double tol)
    : state_(std::make_unique<State>(problem, tol)) {}
Certificate::~Certificate() = default;

Verdict Certificate::judge(Iterate& point, const Known& known, Scrutiny scrutiny) {
  state_->scrutiny = scrutiny;
  if (!state_->divided) return state_->judge(point, known);
  lend_row_duals(state_->whole, point);
  const Verdict verdict = state_->judge(point, {});
  take_row_duals(state_->whole, point);
  return verdict;
}

Verdict Certificate::measure(Iterate& point, Scrutiny scrutiny) {
  const Problem& problem = state_->problem;
  Verdict verdict;
  if (!point.x.allFinite()) return verdict;
  settle_point(problem, point.x);
  enter_domains(problem, point.x);
  TermArguments arguments(problem, point.x, {},
                          scrutiny == Scrutiny::routine ? Precision::plain : Precision::extended);
  measure_objective(problem, arguments, verdict);
  point.duals.resize(problem.terms.size());
  if (verdict.objective == infinity) return verdict;
  measure_constraints(problem, arguments, point.duals, scrutiny == Scrutiny::routine ? infinity : state_->tol,
                      verdict);
  state_->scrutiny = scrutiny;
  if (scrutiny != Scrutiny::routine) state_->weigh_zero(arguments, verdict);
  return verdict;
}

void Certificate::improve_bound(Verdict& verdict, double bound) {
  if (state_->problem.convex) state_->take_bound({bound}, verdict);
}

bool Certificate::is_held_by_rounding(const Vector& x, const Verdict& verdict) const {
  constexpr double exact_fit_share = 1e-12;
  const double own = std::abs(verdict.objective), gap = gap_of(verdict);
  if (!(gap < infinity) || verdict.relative_violation > state_->tol) return false;
  TermArguments arguments(state_->problem, x);
  const auto at = [&](double share) {
    return sensitivity(state_->problem, arguments, share, Vanishing::ignored);
  };
  if (gap > state_->tol * own + verdict.bound_rounding + at(4 * epsilon).change) return false;
  return gap <= widest_rounding_gap * own || own <= at(exact_fit_share).reducible;
}

double Certificate::separate_bound() { return state_->prepare_dual() ? state_->dual->separate() : -infinity; }

double Certificate::objective(const Vector& x) {
  TermArguments arguments(state_->problem, x);
  Verdict verdict;
  measure_objective(state_->problem, arguments, verdict);
  return verdict.objective;
}

bool Certificate::proves_infeasible(std::vector<Vector>& duals) {
  return state_->problem.convex && is_infeasibility_ray(state_->whole, duals);
}

bool Certificate::proves_unbounded(Vector& direction) {
  return state_->conjugates && is_descent_ray(state_->whole, direction);
}

}  // namespace prox
