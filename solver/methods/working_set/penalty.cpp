#include "solver/methods/working_set/penalty.hpp"

#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/sorted_norm.hpp"

namespace prox::working_set {

Penalty::Penalty(const Problem& problem, const Roles& roles) : linear_(problem.linear) {
  add_runs(problem, roles);
  if (!roles.grouped.empty()) owners_.assign(problem.size, single);
  for (const Index t : roles.grouped) add_groups(problem.terms[t]);
  find_intercepts();
}

void Penalty::add_runs(const Problem& problem, const Roles& roles) {
  std::vector<Run> penalised;
  for (const Index t : roles.separable) {
    const Term& term = problem.terms[t];
    penalised.push_back({*penalty_start(term), term.size(), as_piecewise(*term.function)});
  }
  std::ranges::sort(penalised, {}, &Run::first);
  penalised.push_back({problem.size, 0, nullptr});
  Index next = 0;
  for (const Run& run : penalised) {
    if (run.first > next) runs_.push_back({next, run.first - next, nullptr});
    if (run.size > 0) runs_.push_back(run);
    next = run.first + run.size;
  }
}

void Penalty::add_groups(const Term& term) {
  const BlockSum& sum = *as_block_sum(*term.function);
  const Selection& selection = *as_selection(*term.map);
  if (!sum.tilt().is(0)) {
    const Coefficients tilt = pull_back(selection, sum.tilt());
    linear_ = combine(selection.cols(), std::plus(), linear_, tilt);
  }
  for (Index k = 0; k < sum.blocks().count(); ++k) {
    const Function& function = *sum.blocks().function(k);
    const Traits traits = function.traits();
    const Index start = sum.blocks().start(k);
    const Group group{&function,
                      sum.weights()[k],
                      selection.scale()[start],
                      &selection,
                      start,
                      traits.family == Family::euclidean_norm,
                      traits.norm && traits.family != Family::total_variation};
    const SortedWeights* order = sum.blocks().count() == 1 ? as_sorted_norm(function) : nullptr;
    for (Index i = 0; i < group.size(); ++i) {
      owners_[group.member(i)] = static_cast<SparseIndex>(order ? sorted : std::ssize(groups_));
      if (!order) continue;
      sorted_variables_.push_back(group.member(i));
      sorted_weights_.push_back(group.radius() * order->weights()[i]);
    }
    if (!order) groups_.push_back(group);
  }
}

void Penalty::find_intercepts() {
  constexpr std::size_t most = 16;
  for (const Run& run : runs_) {
    if (run.pieces && run.pieces->is_uniform() && !entry(run.first).is_nothing()) continue;
    for (Index variable = run.first; variable < run.first + run.size; ++variable) {
      if (owner(variable) == single && entry(variable).is_nothing()) intercepts_.push_back(variable);
      if (intercepts_.size() > most) return intercepts_.clear();
    }
  }
}

Entry Penalty::entry(Index variable) const {
  const Run& run = *(std::ranges::upper_bound(runs_, variable, {}, &Run::first) - 1);
  if (!run.pieces) return {};
  const Index place = variable - run.first;
  return {run.pieces->piece(place), run.pieces->parts().curved ? run.pieces : nullptr, place};
}

}  // namespace prox::working_set
