#include "solver/problem/composite.hpp"

#include <map>
#include <utility>

#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/stages.hpp"

namespace prox {
namespace {

// Takes terms into the prox one by one, for as long as a rule covers each with those already taken.
class ProxBuilder {
 public:
  explicit ProxBuilder(const Problem& problem) : problem_(problem), penalties_(problem) {}

  bool take(Index term) {
    const Term& candidate = problem_.terms[term];
    if (const std::optional<Index> first = penalty_start(candidate))
      return take_penalty(*penalties_.on(*first));
    if (plainly_claimed(candidate)) return false;
    if (const auto variables = disjoint_row_variables(candidate); variables && take_rows(term, *variables))
      return true;
    if (const Selection* run = as_selection(*candidate.map);
        run && run->is_window() && run->scale().is_uniform()) {
      return candidate.function->traits().has_prox && run->is_injective() &&
             take_direct(term, {{run->source(0), run->source(0) + run->rows()}});
    }
    const auto variables = direct_variables(candidate);
    return variables && take_direct(term, runs_of(*variables));
  }

  std::vector<StagePtr> stages() const {
    std::vector<StagePtr> all;
    for (const Index term : rows_) all.push_back(rows_stage(problem_, term, row_penalties_));
    for (const auto& [first, taken] : taken_) {
      if (taken.stage) all.push_back(taken.stage);
    }
    all.insert(all.end(), direct_.begin(), direct_.end());
    return all;
  }

 private:
  using Run = std::pair<Index, Index>;  // [first, last)
  struct TakenPenalty {
    Index last;
    StagePtr stage;
    bool fused = false;
    bool under_rows = false;
  };

  static std::vector<Run> runs_of(const std::vector<Index>& variables) {
    std::vector<Run> runs;
    runs.reserve(variables.size());
    for (const Index variable : variables) {
      if (runs.empty() || runs.back().second != variable) runs.emplace_back(variable, variable);
      ++runs.back().second;
    }
    return runs;
  }

  bool is_claimed(const std::vector<Run>& runs) const {
    if (claimed_.empty()) return false;
    return std::ranges::any_of(runs, [&](Run run) {
      return std::find(claimed_.begin() + run.first, claimed_.begin() + run.second, 1) !=
             claimed_.begin() + run.second;
    });
  }

  // Rules a term out without the pass over its entries that finding all its variables takes.
  bool plainly_claimed(const Term& term) const {
    if (claimed_.empty()) return false;
    const Selection* picks = as_selection(*term.map);
    if (picks && term.size() > 0 && picks->source(0) >= 0 && picks->scale()[0] != 0 &&
        claimed_[picks->source(0)])
      return true;
    return std::ranges::any_of(summands(term.map), [&](const Summand& part) {
      const Selection& run = *part.columns;
      return !part.core && run.is_window() && run.source(0) >= 0 && part.row_scale.is_uniform() &&
             !part.row_scale.is(0) && is_claimed({{run.source(0), run.source(0) + run.rows()}});
    });
  }

  void claim(const std::vector<Run>& runs) {
    claimed_.resize(problem_.size);
    for (const auto& [first, last] : runs) std::fill(claimed_.begin() + first, claimed_.begin() + last, 1);
  }

  // The first variables of the penalties already taken that lie on any of the runs.
  std::vector<Index> penalties_under(const std::vector<Run>& runs) const {
    std::vector<Index> found;
    for (const auto& [first, last] : runs) {
      auto taken = taken_.upper_bound(first);
      if (taken != taken_.begin() && std::prev(taken)->second.last > first) --taken;
      for (; taken != taken_.end() && taken->first < last; ++taken) found.push_back(taken->first);
    }
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
  }

  bool take_penalty(const PlacedPenalty& penalty) {
    const Run run{penalty.first, penalty.first + penalty.function->size()};
    if (!penalty.function->traits().has_prox || is_claimed({run}) || !penalties_under({run}).empty())
      return false;
    taken_[run.first] = {run.second, penalty_stage(penalty)};
    return true;
  }

  bool take_rows(Index term, const std::vector<Index>& variables) {
    const std::vector<Run> runs = runs_of(variables);
    const std::vector<Index> under = penalties_under(runs);
    const auto unfit = [&](Index first) {
      return taken_.at(first).fused || !penalties_.on(first)->function->traits().convex;
    };
    if (is_claimed(runs) || std::ranges::any_of(under, unfit)) return false;
    for (const Index first : under) {
      if (!std::exchange(taken_.at(first).under_rows, true)) row_penalties_.push_back(*penalties_.on(first));
    }
    claim(runs);
    rows_.push_back(term);
    return true;
  }

  bool take_direct(Index term, const std::vector<Run>& runs) {
    const std::vector<Index> under = penalties_under(runs);
    if (is_claimed(runs) || under.size() > 1) return false;
    if (under.empty()) {
      direct_.push_back(direct_stage(problem_, term));
    } else {
      TakenPenalty& taken = taken_.at(under.front());
      const bool inside = std::ranges::all_of(
          runs, [&](Run run) { return run.first >= under.front() && run.second <= taken.last; });
      StagePtr fused = inside && !taken.fused && !taken.under_rows
                           ? fused_stage(problem_, term, *penalties_.on(under.front()))
                           : nullptr;
      if (!fused) return false;
      taken.stage = std::move(fused);
      taken.fused = true;
    }
    claim(runs);
    return true;
  }

  const Problem& problem_;
  Penalties penalties_;
  std::map<Index, TakenPenalty> taken_;  // by first variable
  std::vector<char> claimed_;            // the variables of every other term that was taken
  std::vector<Index> rows_;
  std::vector<PlacedPenalty> row_penalties_;
  std::vector<StagePtr> direct_;
};

// One attempt. Terms go in by need: penalties, on which the fusion rules build; then what has no gradient;
// then smooth terms, by preference.
Composite sort_terms(const Problem& problem, Prefer prefer, bool smooth_penalties_first) {
  const auto rank = [&](const Term& term) {
    const Traits traits = term.function->traits();
    const bool penalty = penalty_start(term).has_value();
    if (!traits.smooth) return penalty ? 0 : 1;
    if (traits.lipschitz < infinity && prefer == Prefer::gradient) return 3;
    if (!as_selection(*term.map)) return 3;
    return penalty && smooth_penalties_first ? 0 : 2;
  };
  std::vector<std::pair<int, Index>> order;
  order.reserve(problem.terms.size());
  for (Index t = 0; t < std::ssize(problem.terms); ++t) order.emplace_back(rank(problem.terms[t]), t);
  std::ranges::sort(order);

  ProxBuilder builder(problem);
  std::vector<Index> smooth;
  std::vector<Index> awkward;
  for (const auto& [need, term] : order) {
    if (need < 3 && builder.take(term)) continue;
    (problem.terms[term].function->traits().smooth ? smooth : awkward).push_back(term);
  }
  std::ranges::sort(smooth);
  return {std::move(smooth), Regulariser(problem, builder.stages()), std::move(awkward)};
}

}  // namespace

Composite split(const Problem& problem, Prefer prefer) {
  Composite greedy = sort_terms(problem, prefer, true);
  const auto is_smooth_penalty = [](const Term& term) {
    return term.function->traits().smooth && penalty_start(term);
  };
  if (greedy.awkward.empty() || std::ranges::none_of(problem.terms, is_smooth_penalty)) return greedy;
  // A smooth penalty may have kept out a term that has no other place.
  Composite modest = sort_terms(problem, prefer, false);
  return modest.awkward.size() < greedy.awkward.size() ? std::move(modest) : std::move(greedy);
}

Regulariser::Regulariser(const Problem& problem, std::vector<StagePtr> stages)
    : problem_(&problem), stages_(std::move(stages)) {
  for (const StagePtr& stage : stages_) terms_.insert(terms_.end(), stage->terms.begin(), stage->terms.end());
  std::ranges::sort(terms_);
}

bool Regulariser::is_separable() const {
  return terms_.size() == stages_.size() && std::ranges::all_of(terms_, [&](Index term) {
           return penalty_start(problem_->terms[term]).has_value();
         });
}

double Regulariser::value(ConstSpan x) const {
  double total = 0;
  for (const Index index : terms_) {
    const Term& term = problem_->terms[index];
    if (term.role != Role::objective) continue;
    if (const std::optional<Index> first = penalty_start(term)) {
      total += term.function->value(x.subspan(*first, term.size()));
      continue;
    }
    if (scratch_.size() < term.size()) scratch_.resize(term.size());
    const Span argument = span(scratch_).first(term.size());
    term.argument(x, argument);
    total += term.function->value(argument);
  }
  return total;
}

void Regulariser::prox(ConstSpan v, double step, Span out) const {
  view(out) = view(v);
  for (const StagePtr& stage : stages_) stage->apply(out, step, nullptr);
}

void Regulariser::prox(ConstSpan v, double step, Span out, std::vector<Vector>& duals) const {
  duals.resize(problem_->terms.size());
  view(out) = view(v);
  for (const StagePtr& stage : stages_) stage->apply(out, step, &duals);
}

void Regulariser::prox(ConstSpan v, ConstSpan steps, Span out) const {
  view(out) = view(v);
  for (const Index index : terms_) {
    const Piecewise& penalty = *as_piecewise(*problem_->terms[index].function);
    const Index first = *penalty_start(problem_->terms[index]);
    for (Index i = 0, j = first; i < penalty.size(); ++i, ++j) {
      out[j] =
          penalty.parts().curved ? penalty.prox_at(i, v[j], steps[j]) : penalty.piece(i).prox(v[j], steps[j]);
    }
  }
}

std::string Regulariser::describe() const {
  std::vector<std::string> steps;
  std::string text;
  for (const StagePtr& stage : stages_) {
    std::string step = stage->describe();
    if (std::ranges::find(steps, step) != steps.end()) continue;
    text += (text.empty() ? "" : "; ") + step;
    steps.push_back(std::move(step));
  }
  return text.empty() ? "none" : text;
}

bool has_only_frames(const Problem& problem) {
  const auto is_transform = [](const Term& term) {
    return term.size() > 500 && term.map->cost() > 10 * static_cast<double>(term.map->cols());
  };
  const auto is_frame = [](const Term& term) { return term.map->tight_frame().value_or(0) > 0; };
  return std::ranges::any_of(problem.terms, is_transform) && std::ranges::all_of(problem.terms, is_frame);
}

Bounds simple_bounds(const Problem& problem) {
  Bounds bounds{Vector::Constant(problem.size, -infinity), Vector::Constant(problem.size, infinity)};
  const Penalties penalties(problem);
  for (const PlacedPenalty& penalty : penalties.all()) {
    for (Index i = 0; !penalty.function->traits().finite && i < penalty.function->size(); ++i) {
      const Interval domain = penalty.function->domain(i);
      bounds.lower[penalty.first + i] = domain.low;
      bounds.upper[penalty.first + i] = domain.high;
    }
  }
  return bounds;
}

}  // namespace prox
