#include "solver/plan/solve.hpp"

#include "solver/linalg/work.hpp"
#include "solver/plan/run_plan.hpp"
#include "solver/presolve/feasibility.hpp"
#include "solver/problem/composite.hpp"

namespace prox {
namespace {

// A textbook method may never reach the tolerance, and has no other method to hand over to.
constexpr Index textbook_iterations = 100000;
// The presolved problem is solved to this share of the tolerance, which leaves the rest to postsolve's
// rounding.
constexpr double presolved_share = 0.25;

// A direction of descent proves nothing if there is no point to start from. The method's own points are
// no evidence of one: far along the ray, any violation is small beside the terms.
void confirm_feasible(const Problem& problem, const Options& given, Solution& solution) {
  const auto restricts = [](const Term& term) {
    return !term.function->traits().finite && !penalty_start(term);
  };
  if (std::ranges::none_of(problem.terms, restricts)) return;
  const Options options{
      .time_limit = given.time_limit, .lockstep = given.lockstep, .cancelled = given.cancelled};
  const Problem feasibility = feasibility_problem(problem);
  const Plan plan = [&] {
    const WorkWatch unwatched;
    return plan_methods(feasibility, options);
  }();
  Cache cache;
  Solution found = plan.chosen.empty() ? Solution{} : run_plan(feasibility, plan, options, cache, nullptr);
  if (found.verdict.objective < infinity && found.verdict.relative_violation <= options.tol &&
      found.status != Status::infeasible)
    return;
  if (found.status == Status::infeasible) found.ray.duals.pop_back();
  solution.ray = found.status == Status::infeasible ? std::move(found.ray) : Iterate{};
  solution.status = found.status;
}

Solution solve_as_planned(const Problem& problem, const Plan& plan, Options options, Cache& cache,
                          const Iterate* warm) {
  if (!options.max_iter && plan.chosen.front().method->textbook) options.max_iter = textbook_iterations;
  Solution solution = run_plan(problem, plan, options, cache, warm);
  if (solution.status == Status::unbounded) confirm_feasible(problem, options, solution);
  if (solution.point.x.size() == 0) solution.point = starting_point(problem, warm);
  return solution;
}

// The bound of the presolved problem is one of the model as written. The point is another matter, as it is
// rounded on its way back, so the objective and the constraints are measured again.
void judge_as_written(const Problem& problem, double tol, Solution& solution) {
  const WorkWatch unwatched;
  const Verdict reduced = solution.verdict;
  const bool was_optimal = solution.status == Status::optimal;
  const bool was_stopped = solution.status == Status::time_limit || solution.status == Status::interrupted;
  Certificate certificate(problem, tol);
  Verdict& verdict = solution.verdict =
      certificate.measure(solution.point, was_stopped ? Scrutiny::routine : Scrutiny::thorough);
  verdict.relative_violation = std::max(verdict.relative_violation, reduced.relative_violation);
  // Once the optimum is pinned from both sides, the objective shows what a new violation is worth.
  verdict.shortfall = was_optimal
                          ? reduced.shortfall + std::max(0.0, reduced.objective - verdict.objective) / 4
                          : std::max(verdict.shortfall, reduced.shortfall);
  // Beside a distant origin's numbers any objective is zero, so the presolved problem must say so first.
  if (!was_optimal || std::abs(reduced.objective) > reduced.zero.change) {
    verdict.zero = {};
  } else if (reduced.zero.change > verdict.zero.change) {
    verdict.zero = reduced.zero;
  }
  certificate.improve_bound(verdict, solution.proof == Proof::residuals ? reduced.objective : reduced.bound);
  verdict.bound_rounding = reduced.bound_rounding;
  std::erase_if(solution.warnings,
                [](const SolverWarning& warning) { return warning.code == rounding_warning({}).code; });
  if (verdict.gap_error <= tol && !was_stopped) {
    solution.status = Status::optimal;
    if (!was_optimal) solution.proof = Proof::gap;
  } else if (was_optimal) {
    solution.warnings.push_back(rounding_warning(verdict));
    if (!certificate.is_held_by_rounding(solution.point.x, verdict)) solution.status = Status::stalled;
  }
  verdict.bound =
      solution.status == Status::optimal ? std::min(reduced.bound, verdict.objective) : reduced.bound;
  if (solution.status != Status::optimal) solution.proof = Proof::none;
}

// Where rounding on the way back has cost the proof, as under a very stiff term, a point that was found in
// the model's own variables may do better. The presolved problem's verdict still judges it.
Solution restored(const Problem& problem, const Options& options, const Solution& found) {
  Solution solution = found;
  judge_as_written(problem, options.tol, solution);
  if (found.status != Status::optimal || solution.status == Status::optimal || options.max_iter)
    return solution;
  const Plan plan = [&] {
    const WorkWatch unwatched;
    return plan_methods(problem, options);
  }();
  if (plan.chosen.empty()) return solution;
  Cache cache;
  Solution direct = solve_as_planned(problem, plan, options, cache, &found.point);
  Solution second = found;
  second.point = std::move(direct.point);
  judge_as_written(problem, options.tol, second);
  Solution& better = second.status == Status::optimal ? second : solution;
  better.iterations += direct.iterations;
  return std::move(better);
}

}  // namespace

Solution solve(const Problem& problem, const Plan& plan, const Options& options, Cache& cache,
               const Iterate* warm) {
  if (!plan.presolved) return solve_as_planned(problem, plan, options, cache, warm);
  const Presolved& presolved = *plan.presolved;
  Options reduced = options;
  reduced.tol *= presolved_share;
  if (options.on_progress) {
    reduced.on_progress = [&](Progress progress) {
      Iterate point{view(progress.x)};
      presolved.restore(point, Reduction::Kind::point);
      progress.x = span(point.x);
      options.on_progress(progress);
    };
  }
  std::optional<Iterate> start;
  if (warm && warm->x.size() == problem.size) presolved.reduce(start.emplace(*warm));
  Solution solution = solve_as_planned(presolved.problem, plan, reduced, cache, start ? &*start : nullptr);
  presolved.restore(solution.point, Reduction::Kind::point);
  presolved.restore(solution.ray, Reduction::Kind::ray);
  if (solution.status == Status::infeasible || solution.status == Status::unbounded) return solution;
  return restored(problem, options, solution);
}

Solution unstarted(const Problem& problem, Status status, const Iterate* warm) {
  const WorkWatch unwatched;
  Solution solution{.status = status, .point = starting_point(problem, warm)};
  solution.verdict = Certificate(problem, Options().tol).measure(solution.point, Scrutiny::routine);
  return solution;
}

}  // namespace prox
