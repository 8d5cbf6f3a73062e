#include "solver/methods/active_set/resume.hpp"

#include "solver/methods/active_set/walk.hpp"
#include "solver/methods/interior_point/interior_point.hpp"
#include "solver/methods/interior_point/piecewise/piecewise_method.hpp"
#include "solver/presolve/feasibility.hpp"
#include "solver/problem/composite.hpp"

namespace prox {
namespace {

constexpr std::string_view active_set_name = "active-set";
// Whole steps change many entries at once and are usually soon done, but they may cycle.
constexpr int whole_steps = 6;
// About the work of one interior-point solve.
constexpr int most_walk_steps = 40;
// On more data the interior-point methods have a better factorisation, and more entries change.
constexpr double most_walk_entries = 1e5;

struct KeptWalk {
  std::optional<active_set::Walk> walk;
  // Where walks keep failing, ever fewer are tried.
  Index failures = 0;
  Index to_skip = 0;
};

bool suits_a_walk(const Problem& problem, const Plan& plan, const Options& options, const Iterate& warm) {
  const std::string_view first = plan.chosen.front().method->name;
  if (first != interior_point_method().name && first != piecewise_ipm_method().name) return false;
  const auto size_of = [](const Vector& dual) { return dual.size(); };
  return options.method == "auto" && !plan.presolved && !options.trace && !options.resume &&
         warm.x.size() == problem.size &&
         std::ranges::equal(warm.duals, problem.terms, {}, size_of, &Term::size);
}

// Null if the problem is too large.
active_set::Walk* walk_for(const Problem& problem, KeptWalk& kept) {
  std::vector<OperatorPtr> maps;
  auto entries = static_cast<double>(problem.size);
  for (const Term& term : problem.terms) {
    if (penalty_start(term)) continue;
    maps.push_back(term.map);
    entries += term.map->explicit_entries();
  }
  if (entries > most_walk_entries) return nullptr;
  if (!kept.walk || !kept.walk->system().has_maps(maps, problem.size))
    kept.walk.emplace(active_set::KktSystem(std::move(maps), problem.size));
  return &*kept.walk;
}

// The first step on the right set leaves the penalty's error, and the next removes it.
void follow(active_set::Walk& walk, const pieces::PieceProblem& problem, Monitor& monitor) {
  constexpr int most_refinements = 5;
  for (int k = 0, on_one_set = 0; k < most_walk_steps && on_one_set < most_refinements && monitor.next();
       ++k) {
    on_one_set = walk.step(k >= whole_steps) ? on_one_set + 1 : 0;
    if (on_one_set >= 2) monitor.judge(walk.finish(problem));
  }
}

}  // namespace

std::optional<Solution> resume_active_set(const Problem& problem, const Plan& plan, const Options& options,
                                          Cache& cache, const Iterate& warm) {
  if (!suits_a_walk(problem, plan, options, warm)) return std::nullopt;
  const std::optional<pieces::PieceProblem> program = pieces::PieceProblem::of(problem);
  if (!program || crossed_bounds(problem)) return std::nullopt;
  auto& kept = cache.get<KeptWalk>();
  if (kept.to_skip > 0) {
    --kept.to_skip;
    return std::nullopt;
  }
  active_set::Walk* walk = walk_for(problem, kept);
  if (walk == nullptr) return std::nullopt;

  Monitor monitor(problem, options, cache);
  monitor.begin({.method = active_set_name, .seeks_bound = true});
  walk->start(*program, warm);
  follow(*walk, *program, monitor);
  if (monitor.status() != Status::optimal) {
    if (!monitor.settled()) kept.to_skip = (Index{1} << std::min<Index>(kept.failures++, 6)) / 2;
    return std::nullopt;
  }
  kept.failures = 0;
  Solution solution = monitor.take_solution();
  solution.methods.emplace_back(active_set_name);
  return solution;
}

}  // namespace prox
