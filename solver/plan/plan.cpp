#include <fmt/core.h>
#include <unistd.h>

#include "solver/methods/divided/divided.hpp"
#include "solver/plan/solve.hpp"
#include "solver/presolve/feasibility.hpp"

namespace prox {
namespace {

double physical_memory() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

Assessment assess_within_memory(const Method& method, const Problem& problem, const Options& options,
                                bool thorough) {
  Assessment assessment = allow_for_division(method, problem, method.assess(problem, options, thorough));
  if (assessment.applies && assessment.memory > physical_memory()) {
    assessment.applies = false;
    assessment.reason = fmt::format("it would need about {:.3g} GB of memory, and this machine has {:.3g} GB",
                                    assessment.memory / 1e9, physical_memory() / 1e9);
  }
  return assessment;
}

}  // namespace

Plan plan_methods(const Problem& problem, const Options& options, bool thorough) {
  Plan plan;
  const bool automatic = options.method == "auto";
  for (const Method& method : methods()) {
    const bool wanted = automatic ? !method.textbook : method.name == options.method;
    // The others are asked only when someone will read their answers.
    if (!wanted && !thorough) continue;
    Candidate candidate{&method, assess_within_memory(method, problem, options, thorough)};
    (wanted && candidate.assessment.applies ? plan.chosen : plan.rejected).push_back(std::move(candidate));
  }
  if (plan.chosen.empty() && !thorough) return plan_methods(problem, options, true);
  std::ranges::stable_sort(plan.chosen, {},
                           [](const Candidate& candidate) { return candidate.assessment.cost; });
  if (thorough && automatic) plan.presolve = describe_presolve(problem);
  return plan;
}

Plan make_plan(const Problem& problem, const Options& options, bool thorough) {
  const auto named = std::ranges::find(methods(), options.method, &Method::name);
  const bool as_written = options.lockstep || (named != methods().end() && named->textbook);
  if (std::optional<Presolved> presolved = as_written ? std::nullopt : presolve(problem)) {
    Plan plan = plan_methods(presolved->problem, options, thorough);
    auto step = plan.presolve.begin();
    for (const ReductionPtr& reduction : presolved->reductions)
      step = plan.presolve.insert(step, reduction->describe()) + 1;
    plan.presolved = std::move(presolved);
    // A named method may need a form that only the problem as written has.
    if (!plan.chosen.empty()) return plan;
  }
  return plan_methods(problem, options, thorough);
}

}  // namespace prox
