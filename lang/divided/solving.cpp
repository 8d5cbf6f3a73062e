#include "lang/divided/solving.hpp"

#include "lang/divided/message.hpp"
#include "lang/embed/stopwatch.hpp"
#include "solver/methods/divided/divided.hpp"

namespace prox {
namespace {

// With no row in the problem, one process solves it.
Solution solve_on_leader(Team& team, const Planned& planned, const Options& options, Cache& cache,
                         const Iterate* warm) {
  Solution solution;
  checking::Message message;
  if (team.leads()) {
    solution = solve(planned.form.problem, planned.plan, options, cache, warm);
    message.put(static_cast<Index>(solution.status))
        .put(encode_state(solution.point))
        .put(encode_state(solution.ray));
  }
  message = checking::Message(team.broadcast(message.bytes()));
  if (team.leads()) return solution;
  return {.status = static_cast<Status>(message.take_index()),
          .point = decode_state(message.take_matrix()),
          .ray = decode_state(message.take_matrix())};
}

// Ends the team's watch, which refers to its caller's locals.
struct Watch {
  Team& team;
  ~Watch() { team.watch(nullptr); }
};

}  // namespace

bool is_better_gathered(const Graph& graph, const Plan& plan, const Options& options) {
  return options.method == "auto" && has_divided_sums(graph) &&
         plan.chosen.front().method->name != divided_newton_method().name;
}

Solution solve_together(Team& team, const Graph& graph, const Planned& planned, const Options& options,
                        Cache& cache, const Iterate* warm) {
  if (!has_divided_sums(graph)) return solve_on_leader(team, planned, options, cache, warm);
  const Stopwatch clock;
  const Watch watch{team};
  team.watch([&] {
    if (options.cancelled && options.cancelled()) return Team::Stop::interrupted;
    return clock.seconds() >= options.time_limit ? Team::Stop::out_of_time : Team::Stop::no;
  });
  // Methods read all of these, so they must be alike on every process, whichever of them prints.
  Options agreed = options;
  agreed.time_limit = infinity;
  agreed.lockstep = true;
  agreed.cancelled = [&] { return team.agreed_stop() != Team::Stop::no; };
  agreed.trace = team.any(options.trace);
  if (!agreed.on_progress) agreed.on_progress = [](const Progress&) {};
  Solution solution = solve(planned.form.problem, planned.plan, agreed, cache, warm);
  if (solution.status == Status::interrupted && team.agreed_stop() == Team::Stop::out_of_time)
    solution.status = Status::time_limit;
  return solution;
}

}  // namespace prox
