#include "solver/presolve/parts.hpp"

#include <map>

#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/stages.hpp"

namespace prox {
namespace {

// More parts than this are a loop of small problems, which one vectorised solve serves better.
constexpr std::size_t most_parts = 32;

using Run = std::pair<Index, Index>;  // [first, last)

// Runs that hold all the variables of a term, found without a pass over dense data.
std::vector<Run> runs_of(const Term& term) {
  std::vector<Run> runs;
  for (const Summand& summand : summands(term.map)) {
    const Selection& columns = *summand.columns;
    const Matrix* core = summand.core ? as_matrix(*summand.core) : nullptr;
    Run run{term.map->cols(), 0};
    const auto include = [&](Index i) {
      if (columns.source(i) >= 0)
        run = {std::min(run.first, columns.source(i)), std::max(run.second, columns.source(i) + 1)};
    };
    if (core && core->is_sparse() && core->order() == Order::by_row && !core->low_rank() &&
        core->stored() < 100000) {
      for (Index e = 0; e < core->stored(); ++e) include(core->indices()[e]);
    } else {
      for (Index i = 0; i < columns.rows();
           i += columns.is_window() ? std::max<Index>(1, columns.rows() - 1) : 1)
        include(i);
    }
    if (run.first < run.second) runs.push_back(run);
  }
  return runs;
}

// A fixed variable is taken out where that costs no term its structure.
std::vector<Index> fixed_variables(const Problem& problem) {
  std::vector<Index> fixed;
  if (has_only_frames(problem) ||
      !std::ranges::all_of(problem.terms, [](const Term& term) { return as_piecewise(*term.function); }))
    return fixed;
  const Penalties penalties(problem);
  for (const PlacedPenalty& penalty : penalties.all()) {
    const Piecewise::Parts& parts = penalty.function->parts();
    if (parts.curved || parts.lower.is(-infinity) || parts.upper.is(infinity)) continue;
    for (Index i = 0; i < penalty.function->size(); ++i) {
      if (parts.lower[i] == parts.upper[i]) fixed.push_back(penalty.first + i);
    }
  }
  return fixed;
}

// For each term, the lowest-numbered term that it is linked to through shared variables.
std::vector<Index> link_terms(const std::vector<std::pair<Run, Index>>& sorted_runs, Index terms) {
  std::vector<Index> leader(terms);
  for (Index t = 0; t < terms; ++t) leader[t] = t;
  const auto find = [&](Index t) {
    while (leader[t] != t) t = leader[t] = leader[leader[t]];
    return t;
  };
  Index reach = 0;
  Index previous = 0;
  for (const auto& [run, term] : sorted_runs) {
    if (run.first < reach) {
      const Index a = find(previous);
      const Index b = find(term);
      leader[std::max(a, b)] = std::min(a, b);
    }
    reach = std::max(reach, run.second);
    previous = term;
  }
  for (Index t = 0; t < terms; ++t) leader[t] = find(t);
  return leader;
}

// The penalty on those of its variables that are kept, which stay a run. Adds the others' value to
// `constant`.
Term kept_penalty(const Term& term, Index first, const Part& part, const Vector& x, double& constant) {
  const auto begin = std::ranges::lower_bound(part.variables, first);
  const Index size = std::ranges::lower_bound(part.variables, first + term.size()) - begin;
  Term kept = term;
  kept.map = window(begin - part.variables.begin(), size, std::ssize(part.variables));
  if (size == term.size()) return kept;
  Piecewise::Parts parts = as_piecewise(*term.function)->parts();
  for (Index i = 0; i < term.size(); ++i) {
    if (parts.lower[i] == parts.upper[i]) constant += term.function->separable()->value_at(i, x[first + i]);
  }
  for (Coefficients* field : {&parts.kink, &parts.left, &parts.right, &parts.curvature, &parts.centre,
                              &parts.lower, &parts.upper}) {
    *field = tabulate(size, [&](Index i) { return (*field)[begin[i] - first]; });
  }
  kept.function = std::make_shared<Piecewise>(size, std::move(parts));
  return kept;
}

}  // namespace

void drop_idle_penalties(const Problem& problem, Part& part) {
  std::erase_if(part.terms, [&](Index t) {
    const std::optional<Index> first = penalty_start(problem.terms[t]);
    return first && std::ranges::lower_bound(part.variables, *first) ==
                        std::ranges::lower_bound(part.variables, *first + problem.terms[t].size());
  });
}

Partition partition(const Problem& problem) {
  if (!problem.convex || problem.terms.size() < 2 || problem.terms.size() > 1000) return {};
  std::vector<std::pair<Run, Index>> runs;
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    const std::vector<Run> own = runs_of(problem.terms[t]);
    if (own.empty()) return {};
    for (const Run& run : own) runs.emplace_back(run, t);
  }
  std::ranges::sort(runs);
  const std::vector<Index> leaders = link_terms(runs, std::ssize(problem.terms));
  const std::vector<Index> fixed = fixed_variables(problem);
  std::map<Index, Part> parts;
  for (Index t = 0; t < std::ssize(leaders); ++t) parts[leaders[t]].terms.push_back(t);
  if ((parts.size() == 1 && fixed.empty()) || parts.size() > most_parts) return {};

  Index next = 0;
  for (const auto& [run, term] : runs) {
    for (next = std::max(next, run.first); next < run.second; ++next) {
      if (!std::ranges::binary_search(fixed, next)) parts[leaders[term]].variables.push_back(next);
    }
  }
  Partition result{.fixed = std::ssize(fixed)};
  for (auto& [leader, part] : parts) {
    drop_idle_penalties(problem, part);
    if (!part.variables.empty()) result.parts.push_back(std::move(part));
  }
  return result;
}

Problem restricted(const Problem& problem, const Part& part, const Vector& x) {
  const Index size = std::ssize(part.variables);
  Problem small{.size = size,
                .linear = tabulate(size, [&](Index j) { return problem.linear[part.variables[j]]; })};
  std::vector<Index> sources(problem.size, -1);
  Vector held = x;
  small.start.resize(size);
  for (Index j = 0; j < size; ++j) {
    sources[part.variables[j]] = j;
    small.start[j] = x[part.variables[j]];
    held[part.variables[j]] = 0;
  }
  for (const Definition& definition : problem.definitions) {
    const auto term = std::ranges::lower_bound(part.terms, definition.term);
    if (term != part.terms.end() && *term == definition.term)
      small.definitions.push_back({term - part.terms.begin(), sources[definition.first]});
  }
  const OperatorPtr embedding = gather(std::move(sources), size);
  for (const Index t : part.terms) {
    Term term = problem.terms[t];
    if (const std::optional<Index> first = penalty_start(term)) {
      small.terms.push_back(kept_penalty(term, *first, part, x, small.constant));
      continue;
    }
    std::vector<double> offset(term.size());
    term.argument(span(held), offset);
    term.offset = std::move(offset);
    term.map = compose(term.map, embedding);
    term.beside_penalty = true;
    small.terms.push_back(std::move(term));
  }
  return small;
}

}  // namespace prox
