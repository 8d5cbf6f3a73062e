#include "solver/plan/solve.hpp"

#include "solver/certificate/primal.hpp"
#include "solver/methods/smooth/unattained.hpp"
#include "solver/presolve/feasibility.hpp"
#include "solver/presolve/parts.hpp"
#include "solver/problem/composite.hpp"

namespace prox {
namespace {

// A textbook method may never reach the tolerance, and has no other method to hand over to.
constexpr Index textbook_iterations = 100000;

bool fits(const Problem& problem, const Iterate* warm) {
  return warm && warm->x.size() == problem.size && warm->x.allFinite();
}

Iterate starting_point(const Problem& problem, const Iterate* warm) {
  Iterate start = fits(problem, warm) ? *warm : Iterate{feasible_start(problem)};
  start.duals.resize(problem.terms.size());
  for (std::size_t t = 0; t < problem.terms.size(); ++t) {
    if (start.duals[t].size() != problem.terms[t].size()) start.duals[t].resize(0);
  }
  return start;
}

Solution run_plan(const Problem& problem, const Plan& plan, const Options& options, Cache& cache,
                  const Iterate* warm, bool presolve);

void note_method(std::vector<std::string>& used, std::string_view name) {
  if (std::ranges::find(used, name) == used.end()) used.emplace_back(name);
}

// Solves each part on its own, and has the certificate judge the whole. If that is not enough, as when
// the parts' objectives cancel, the plan for the whole goes on from there.
void solve_parts(const Problem& problem, const std::vector<Part>& parts, Iterate point, Monitor& monitor,
                 std::vector<std::string>& used) {
  settle_point(problem, point.x);
  for (const Part& part : parts) {
    Options options = monitor.options();
    options.tol /= 2;
    options.on_progress = nullptr;
    options.cancelled = [&] { return monitor.must_stop(); };
    if (options.max_iter) *options.max_iter -= monitor.iterations();
    const Problem small = restricted(problem, part, point.x);
    const Plan plan = make_plan(small, options);
    if (plan.chosen.empty()) return;
    const Solution solved = run_plan(small, plan, options, monitor.cache(), nullptr, false);
    for (Index k = 0; k < solved.iterations; ++k) monitor.next();
    if (solved.status == Status::infeasible || solved.status == Status::unbounded) return;
    for (const std::string& name : solved.methods) note_method(used, name);
    for (const Monitor::Warning& warning : solved.warnings) monitor.warn(warning.code, warning.message);
    for (Index j = 0; j < small.size; ++j) point.x[part.variables[j]] = solved.point.x[j];
    for (std::size_t t = 0; t < solved.point.duals.size(); ++t)
      point.duals[part.terms[t]] = solved.point.duals[t];
  }
  monitor.judge(point);
}

void run_methods(const Problem& problem, const Plan& plan, const Iterate& start, Monitor& monitor,
                 std::vector<std::string>& used) {
  for (const Candidate& candidate : plan.chosen) {
    if (monitor.must_stop()) break;
    const Method& method = *candidate.method;
    const bool handed_over = !used.empty() && monitor.best_verdict().objective < infinity;
    monitor.begin(method.name, method.textbook);
    note_method(used, method.name);
    if (handed_over) {
      // The monitor replaces its best point as the method runs, so the method gets a copy.
      method.run(problem, Iterate(monitor.best()), monitor);
    } else {
      method.run(problem, start, monitor);
    }
  }
}

Solution run_plan(const Problem& problem, const Plan& plan, const Options& options, Cache& cache,
                  const Iterate* warm, bool presolve) {
  const Iterate start = starting_point(problem, warm);
  if (std::optional<Iterate> ray = crossed_bounds(problem)) {
    return {.status = Status::infeasible, .point = start, .ray = std::move(*ray), .methods = {"presolve"}};
  }
  Solution solution;
  Monitor monitor(problem, options, cache);
  if (options.resume && fits(problem, warm) && !plan.chosen.front().method->textbook) monitor.judge(start);
  if (presolve && !monitor.settled()) {
    const std::vector<Part> parts = partition(problem).parts;
    if (!parts.empty()) solve_parts(problem, parts, start, monitor, solution.methods);
  }
  run_methods(problem, plan, start, monitor, solution.methods);
  if (solution.methods.empty()) solution.methods.emplace_back(plan.chosen.front().method->name);
  if (monitor.best().x.size() == 0) monitor.judge(start);
  solution.status = monitor.finish();
  if (solution.status == Status::optimal) warn_if_unattained(problem, monitor);
  solution.verdict = monitor.best_verdict();
  solution.point = monitor.take_best();
  solution.ray = monitor.ray();
  solution.iterations = monitor.iterations();
  solution.warnings = monitor.warnings();
  return solution;
}

// A direction of descent proves nothing if there is no point to start from. The method's own points are
// no evidence of one: far along the ray, any violation is small beside the terms.
void confirm_feasible(const Problem& problem, const Options& given, Solution& solution) {
  const auto restricts = [](const Term& term) {
    return !term.function->traits().finite && !penalty_start(term);
  };
  if (std::ranges::none_of(problem.terms, restricts)) return;
  const Options options{.time_limit = given.time_limit, .cancelled = given.cancelled};
  const Problem feasibility = feasibility_problem(problem);
  const Plan plan = make_plan(feasibility, options);
  Cache cache;
  Solution found =
      plan.chosen.empty() ? Solution{} : run_plan(feasibility, plan, options, cache, nullptr, false);
  if (found.status == Status::infeasible) {
    found.ray.duals.pop_back();
    solution.ray = std::move(found.ray);
  } else if (found.verdict.objective < infinity && found.verdict.relative_violation <= options.tol) {
    return;
  }
  solution.status = found.status;
}

}  // namespace

Solution solve(const Problem& problem, const Plan& plan, const Options& options, Cache& cache,
               const Iterate* warm) {
  Options limited = options;
  if (!options.max_iter && plan.chosen.front().method->textbook) limited.max_iter = textbook_iterations;
  Solution solution = run_plan(problem, plan, limited, cache, warm, options.method == "auto");
  if (solution.status == Status::unbounded) confirm_feasible(problem, options, solution);
  return solution;
}

}  // namespace prox
