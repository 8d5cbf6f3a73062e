#include "solver/methods/solve.hpp"

#include "solver/methods/presolve.hpp"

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

}  // namespace

Solution solve(const Problem& problem, const Plan& plan, const Options& options, Cache& cache,
               const Iterate* warm) {
  Solution solution;
  const Iterate start = starting_point(problem, warm);
  if (std::optional<Iterate> ray = crossed_bounds(problem)) {
    return {.status = Status::infeasible, .point = start, .ray = std::move(*ray), .methods = {"presolve"}};
  }
  Options limited = options;
  if (!options.max_iter && plan.chosen.front().method->textbook) limited.max_iter = textbook_iterations;
  Monitor monitor(problem, limited, cache);
  for (const Candidate& candidate : plan.chosen) {
    const Method& method = *candidate.method;
    monitor.begin(method.name, method.textbook);
    solution.methods.emplace_back(method.name);
    const bool first = solution.methods.size() == 1;
    if (first && options.resume && fits(problem, warm) && !method.textbook) monitor.judge(start);
    if (monitor.settled()) break;
    // The monitor replaces its best point as the method runs, so the method gets a copy.
    const bool handed_over = !first && monitor.best_verdict().objective < infinity;
    if (handed_over) {
      method.run(problem, Iterate(monitor.best()), monitor);
    } else {
      method.run(problem, start, monitor);
    }
    if (monitor.must_stop()) break;
  }
  if (monitor.best().x.size() == 0) monitor.judge(start);
  solution.status = monitor.finish();
  solution.verdict = monitor.best_verdict();
  solution.point = monitor.take_best();
  solution.ray = monitor.ray();
  solution.iterations = monitor.iterations();
  solution.warnings = monitor.warnings();
  return solution;
}

}  // namespace prox
