// Column generation, for a loss with kinks on wide data. The variables outside a set stay at zero, the
// planner's method solves for the rest, and its duals say which variables should join them.
#include "solver/methods/working_set/pricing.hpp"

#include <numeric>

#include "solver/certificate/duality.hpp"
#include "solver/plan/solve.hpp"
#include "solver/presolve/parts.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::working_set {
namespace {

// A vertex has no more nonzeros than the losses have rows, so a set past this size is not closing in on one.
Index widest_set(Index rows) { return 3 * rows + 100; }

// The slopes that a variable's penalty has at zero. It may rest there if they are more than one.
std::vector<Interval> rooms_at_zero(const Problem& problem) {
  std::vector<Interval> rooms(problem.size, Interval{0, 0});
  for (const Term& term : problem.terms) {
    const std::optional<Index> first = penalty_start(term);
    if (!first || as_piecewise(*term.function)->parts().curved) continue;
    for (Index i = 0; i < term.size(); ++i) {
      const Piece piece = as_piecewise(*term.function)->piece(i);
      if (piece.lower <= 0 && 0 <= piece.upper) rooms[*first + i] = piece.subdifferential(0);
    }
  }
  return rooms;
}

Index rows_of_losses(const Problem& problem) {
  Index rows = 0;
  for (const Term& term : problem.terms) rows += penalty_start(term) ? 0 : term.size();
  return rows;
}

std::vector<Index> restless_variables(const std::vector<Interval>& rooms) {
  std::vector<Index> variables;
  for (Index j = 0; j < std::ssize(rooms); ++j) {
    if (!(rooms[j].low < rooms[j].high)) variables.push_back(j);
  }
  return variables;
}

Part part_on(const Problem& problem, std::vector<Index> variables) {
  std::ranges::sort(variables);
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
  Part part{std::vector<Index>(problem.terms.size()), std::move(variables)};
  std::iota(part.terms.begin(), part.terms.end(), 0);
  drop_idle_penalties(problem, part);
  return part;
}

class Pricing {
 public:
  Pricing(const Problem& problem, const Iterate& start, Monitor& monitor);
  void run();

 private:
  Index choose_set(bool may_shrink);
  bool solve_on_set(double tol);

  const Problem& problem_;
  Monitor& monitor_;
  std::vector<Interval> rooms_;
  Index rows_;
  Iterate point_;  // with the duals of the losses alone
  Part set_;
};

Pricing::Pricing(const Problem& problem, const Iterate& start, Monitor& monitor)
    : problem_(problem),
      monitor_(monitor),
      rooms_(rooms_at_zero(problem)),
      rows_(rows_of_losses(problem)),
      point_{start.x, std::vector<Vector>(problem.terms.size())} {
  for (std::size_t t = 0; t < problem.terms.size(); ++t) {
    const Term& term = problem.terms[t];
    if (penalty_start(term)) continue;
    if (t < start.duals.size()) point_.duals[t] = start.duals[t];
    if (point_.duals[t].size() == term.size()) continue;
    Vector argument(term.size());
    term.argument(span(point_.x), span(argument));
    point_.duals[t].resize(term.size());
    term.function->gradient(span(argument), span(point_.duals[t]));
  }
  set_.variables = restless_variables(rooms_);
  for (Index j = 0; j < problem.size; ++j) {
    if (point_.x[j] != 0) set_.variables.push_back(j);
  }
  set_ = part_on(problem, std::move(set_.variables));
}

// Returns how many variables outside the set were pulled off zero.
Index Pricing::choose_set(bool may_shrink) {
  const Vector pull = -imbalance(problem_, point_.duals);
  const auto excess = [&](Index j) { return std::max(rooms_[j].low - pull[j], pull[j] - rooms_[j].high); };
  // As a share of the nearer end of its room.
  const auto has_spare = [&](Index j, double share) {
    return -excess(j) > share * std::min(std::abs(rooms_[j].low), std::abs(rooms_[j].high));
  };
  std::vector<Index> outside, next;
  for (Index j = 0; j < problem_.size; ++j) {
    if (!std::ranges::binary_search(set_.variables, j)) {
      if (!has_spare(j, 0.2)) outside.push_back(j);
    } else if (!may_shrink || point_.x[j] != 0 || !has_spare(j, 0.2)) {
      next.push_back(j);
    }
  }
  const Index pulled = std::ranges::count_if(outside, [&](Index j) { return excess(j) > 0; });
  const Index support = (point_.x.array() != 0).count();
  const Index wanted = std::min({std::ssize(outside), 2 * pulled + 32, std::max(support, 32 + rows_ / 8)});
  std::ranges::nth_element(outside, outside.begin() + wanted, std::greater(), excess);
  next.insert(next.end(), outside.begin(), outside.begin() + wanted);
  if (next.empty()) next.push_back(0);
  set_ = part_on(problem_, std::move(next));
  return pulled;
}

bool Pricing::solve_on_set(double tol) {
  Problem small = restricted(problem_, set_, point_.x);
  small.constant += problem_.constant;
  const Options options{.tol = tol, .cancelled = [&] { return monitor_.must_stop(); }};
  const Plan plan = make_plan(small, options);
  if (plan.chosen.empty()) return false;
  Cache cache;
  const Solution solved = solve(small, plan, options, cache);
  if (solved.status != Status::optimal) return false;
  for (Index j = 0; j < small.size; ++j) point_.x[set_.variables[j]] = solved.point.x[j];
  for (std::size_t t = 0; t < set_.terms.size(); ++t) {
    Vector& dual = point_.duals[set_.terms[t]];
    if (dual.size() == 0) continue;
    if (solved.point.duals[t].size() != dual.size()) return false;
    dual = solved.point.duals[t];
  }
  return true;
}

void Pricing::run() {
  double tol = std::max(1e-3, monitor_.options().tol), last_tol = monitor_.options().tol / 4;
  choose_set(false);
  for (int round = 0, refusals = 0; round < 40 && refusals < 3 && monitor_.next(); ++round) {
    if (std::ssize(set_.variables) >= widest_set(rows_) || !solve_on_set(tol)) break;
    // A set that only grows cannot cycle.
    const Index pulled = choose_set(round < 8);
    if (pulled == 0 || monitor_.options().on_progress) monitor_.judge(point_);
    if (pulled == 0 && tol == last_tol) {
      last_tol /= 30;
      ++refusals;
    }
    if (tol < monitor_.options().tol || 10 * pulled <= std::ssize(set_.variables)) tol = last_tol;
  }
  if (monitor_.status() != Status::optimal) monitor_.judge(point_);
}

Assessment assess_pricing(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  Assessment unfit{.reason =
                       "it needs a loss with kinks, and many more variables that can be zero than rows"};
  const Index rows = rows_of_losses(problem);
  if (!problem.convex || rows == 0 || problem.size < 2 * widest_set(rows)) return unfit;
  double pass = 0;
  bool kinked = false;
  for (const Term& term : problem.terms) {
    if (penalty_start(term)) continue;
    // With a constraint, a set might have no feasible point.
    if (!term.function->traits().finite)
      return {.reason = "the model has a constraint other than simple bounds"};
    kinked = kinked || !term.function->traits().smooth;
    pass += term.map->cost();
  }
  if (!kinked) return unfit;
  std::vector<Index> sample = restless_variables(rooms_at_zero(problem));
  if (std::ssize(sample) > rows) return unfit;
  for (Index k = 0; k < rows; ++k) sample.push_back(k * (problem.size / rows));
  const Plan plan = make_plan(restricted(problem, part_on(problem, sample), Vector::Zero(problem.size)), {});
  if (plan.chosen.empty()) return unfit;
  const Candidate& inner = plan.chosen.front();
  // The constant leaves small models to one solve.
  return {.applies = true,
          .reason = "most variables can rest at zero, so it solves for a few at a time",
          .cost = 3 * inner.assessment.cost + 20 * pass + 2e7,
          .memory = inner.assessment.memory,
          .facts = {{"rate", "5 to 10 solves by " + std::string(inner.method->name)}}};
}

void run_pricing(const Problem& problem, const Iterate& start, Monitor& monitor) {
  Pricing(problem, start, monitor).run();
}

}  // namespace
}  // namespace prox::working_set

const prox::Method& prox::pricing_method() {
  static constexpr Method method{.name = "pricing",
                                 .summary = "column generation, for a loss with kinks on wide data",
                                 .assess = working_set::assess_pricing,
                                 .run = working_set::run_pricing};
  return method;
}
