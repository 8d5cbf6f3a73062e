#include "solver/plan/run_plan.hpp"

#include "solver/certificate/primal.hpp"
#include "solver/linalg/work.hpp"
#include "solver/methods/interior_point/interior_point.hpp"
#include "solver/plan/no_minimum.hpp"
#include "solver/presolve/feasibility.hpp"
#include "solver/presolve/parts.hpp"
#include "solver/problem/divided/row_sum.hpp"

namespace prox {
namespace {

// A method that can resume gives way once it has done this many times the work that its best rival should
// take, and this many times its own estimate, which is rough. Below a tenth of a second's work none does.
constexpr double rival_factor = 2;
constexpr double own_estimate_factor = 4;
constexpr double least_turn_work = 2e8;
// An audit may be estimated at this, or at the work so far, and may overrun its estimate by this factor.
constexpr double least_audit_work = 1e9;
constexpr double audit_overrun = 3;

bool fits(const Problem& problem, const Iterate* warm) {
  return warm && warm->x.size() == problem.size && warm->x.allFinite();
}

// Solves the problem by the interior-point method, to a finer tolerance, if that is cheap.
std::optional<Solution> audit(const Problem& problem, Monitor& parent, double work_so_far) {
  const auto is_opaque = [](const Term& term) {
    return !term.function->traits().has_conjugate || is_divided(term);
  };
  if (parent.options().lockstep || std::ranges::any_of(problem.terms, is_opaque)) return std::nullopt;
  const Method& method = interior_point_method();
  const Options options{.method = std::string(method.name),
                        .tol = std::min(parent.options().tol, Options().tol) / 4,
                        .time_limit = parent.options().time_limit - parent.seconds(),
                        .cancelled = parent.options().cancelled};
  const double budget = std::max(least_audit_work, work_so_far);
  const Assessment assessment = method.assess(problem, options, false);
  if (!assessment.applies || assessment.cost > budget) return std::nullopt;
  Monitor monitor(problem, options, parent.cache());
  monitor.begin({.method = method.name, .seeks_bound = true, .work_budget = audit_overrun * budget});
  method.run(problem, {}, monitor);
  monitor.end_turn();
  // An audit that was cut short has not cleared the point.
  if (monitor.status() > Status::unbounded) abandon_work();
  return monitor.take_solution();
}

class PlanRun {
 public:
  PlanRun(const Problem& problem, const Options& options, Cache& cache)
      : problem_(problem), monitor_(problem, options, cache) {
    monitor_.set_audit(
        [this, start = work_done()] { return audit(problem_, monitor_, work_done() - start); });
  }

  Solution run(const Plan& plan, const Iterate* warm, bool in_parts);

 private:
  void note_method(std::string_view name) {
    if (std::ranges::find(used_, name) == used_.end()) used_.emplace_back(name);
  }
  void solve_parts(const std::vector<Part>& parts, Iterate point);
  void take_turn(const Method& method, double budget, const Iterate& start);
  void run_methods(const Plan& plan, const Iterate& start);

  const Problem& problem_;
  Monitor monitor_;
  std::vector<std::string> used_;
};

// Solves each part on its own, and has the certificate judge the whole. If that is not enough, as when
// the parts' objectives cancel, the plan for the whole goes on from there.
void PlanRun::solve_parts(const std::vector<Part>& parts, Iterate point) {
  settle_point(problem_, point.x);
  for (const Part& part : parts) {
    Options options = monitor_.options();
    options.tol /= 2;
    options.on_progress = nullptr;
    options.cancelled = [&] { return monitor_.must_stop(); };
    if (options.max_iter) *options.max_iter -= monitor_.iterations();
    const Problem small = restricted(problem_, part, point.x);
    const Plan plan = plan_methods(small, options);
    if (plan.chosen.empty()) return;
    const Solution solved = PlanRun(small, options, monitor_.cache()).run(plan, nullptr, false);
    for (Index k = 0; k < solved.iterations; ++k) monitor_.next();
    if (solved.status == Status::infeasible || solved.status == Status::unbounded) return;
    for (const std::string& name : solved.methods) note_method(name);
    for (const auto& [code, message] : solved.warnings) {
      if (code != rounding_warning({}).code) monitor_.warn(code, message);
    }
    for (Index j = 0; j < small.size; ++j) point.x[part.variables[j]] = solved.point.x[j];
    for (std::size_t t = 0; t < solved.point.duals.size(); ++t)
      point.duals[part.terms[t]] = solved.point.duals[t];
  }
  monitor_.judge(point);
}

void PlanRun::take_turn(const Method& method, double budget, const Iterate& start) {
  const bool handed_over = !used_.empty() && monitor_.best_verdict().objective < infinity;
  monitor_.begin({method.name, method.textbook, &method == &interior_point_method(), budget});
  note_method(method.name);
  if (handed_over) {
    // The monitor replaces its best point as the method runs, so the method gets a copy.
    Iterate best = monitor_.best();
    best.duals.resize(problem_.terms.size());
    method.run(problem_, best, monitor_);
  } else {
    method.run(problem_, start, monitor_);
  }
  if (!method.textbook && !monitor_.settled()) follow_to_infimum(problem_, monitor_);
}

// The method with the least work ahead of it runs. One that gives way is taken to need twice what it has
// had, so the turns grow geometrically, and all of them together cost a small multiple of the best method.
void PlanRun::run_methods(const Plan& plan, const Iterate& start) {
  struct Waiting {
    const Method* method;
    double cost;
  };
  std::vector<Waiting> waiting;
  for (const Candidate& candidate : plan.chosen)
    waiting.push_back({candidate.method, candidate.assessment.cost});
  while (!waiting.empty() && !monitor_.must_stop()) {
    const auto [method, cost] = waiting.front();
    waiting.erase(waiting.begin());
    const bool may_give_way = method->resumes && !waiting.empty() && !monitor_.options().lockstep;
    const double budget =
        may_give_way
            ? std::max({rival_factor * waiting.front().cost, own_estimate_factor * cost, least_turn_work})
            : infinity;
    take_turn(*method, budget, start);
    if (may_give_way && monitor_.is_over_budget())
      waiting.insert(std::ranges::upper_bound(waiting, 2 * budget, {}, &Waiting::cost), {method, 2 * budget});
    monitor_.end_turn();
  }
}

Solution PlanRun::run(const Plan& plan, const Iterate* warm, bool in_parts) {
  const Iterate start = [&] {
    const WorkWatch unwatched;
    return starting_point(problem_, warm);
  }();
  if (std::optional<Iterate> ray = crossed_bounds(problem_)) {
    return {.status = Status::infeasible, .point = start, .ray = std::move(*ray), .methods = {"presolve"}};
  }
  Vector runaway;
  try {
    if (monitor_.options().resume && fits(problem_, warm) && !plan.chosen.front().method->textbook)
      monitor_.judge(start);
    if (in_parts && !monitor_.settled()) {
      const std::vector<Part> parts = partition(problem_).parts;
      if (!parts.empty()) solve_parts(parts, start);
    }
    run_methods(plan, start);
    if (monitor_.best().x.size() == 0) monitor_.judge(start);
    monitor_.conclude();
    if (monitor_.status() == Status::optimal) warn_if_unattained(problem_, monitor_);
    if (!monitor_.settled()) runaway = runaway_part(problem_, monitor_);
  } catch (const Interruption&) {
    monitor_.abandon(start);
  }
  Solution solution = monitor_.take_solution();
  if (runaway.size() > 0) solution.ray.x = std::move(runaway);
  if (used_.empty()) note_method(plan.chosen.front().method->name);
  solution.methods = std::move(used_);
  return solution;
}

}  // namespace

Iterate starting_point(const Problem& problem, const Iterate* warm) {
  Iterate start = fits(problem, warm) ? *warm : Iterate{feasible_start(problem)};
  start.duals.resize(problem.terms.size());
  for (std::size_t t = 0; t < problem.terms.size(); ++t) {
    if (start.duals[t].size() != problem.terms[t].size()) start.duals[t].resize(0);
  }
  return start;
}

Solution run_plan(const Problem& problem, const Plan& plan, const Options& options, Cache& cache,
                  const Iterate* warm) {
  return PlanRun(problem, options, cache).run(plan, warm, options.method == "auto");
}

}  // namespace prox
