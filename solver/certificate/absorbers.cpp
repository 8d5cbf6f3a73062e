#include "solver/certificate/absorbers.hpp"

#include <utility>

#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/stages.hpp"

namespace prox {
namespace {

// How well a term absorbs; the higher the better.
enum Rank : char { unable, cone, odd_block, interval, norm_block, bounded, open_block, strongly_convex };

Rank entry_rank(const Separable& function, Index i) {
  const Interval domain = function.dual_domain(i);
  if (domain.is_everything())
    return std::isfinite(function.domain(i).high - function.domain(i).low) ? bounded : strongly_convex;
  if (domain.low == domain.high) return unable;
  return domain.low < 0 && domain.high > 0 ? interval : odd_block;
}

Rank block_rank(const Traits& traits) {
  if (traits.family == Family::log_determinant) return open_block;
  if (traits.finite_conjugate) return traits.indicator ? bounded : strongly_convex;
  if (traits.norm && traits.family != Family::total_variation) return norm_block;
  return traits.indicator ? cone : odd_block;
}

}  // namespace

Absorbers::Absorbers(const Problem& problem)
    : problem_(problem), shares_(problem.terms.size(), Share::nothing) {
  std::vector<Index> direct;
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    const Term& term = problem.terms[t];
    const Selection* selection = as_selection(*term.map);
    if (selection && selection->is_injective()) direct.push_back(t);
    if (!selection && term.size() > 1 && term.map->tight_frame().value_or(0) > 0) frames_.push_back(t);
  }
  // The commonest large case needs no table: one term on all of x that no other can beat.
  for (const Index t : direct) {
    const Term& term = problem.terms[t];
    const Separable* entries = term.function->separable();
    if (term.size() != problem.size || !entries) continue;
    const bool best = entries->traits().strong_convexity > 0;
    if (best || (direct.size() == 1 && entries->is_uniform() && entry_rank(*entries, 0) != unable)) {
      sole_owner_ = t;
      shares_[t] = Share::all;
      frames_.clear();
      return;
    }
  }

  owners_.assign(problem.size, none);
  std::vector<char> ranks(problem.size, unable);
  for (const Index t : direct) offer(t, ranks);
  for (const Index t : direct) {
    const Selection& selection = *as_selection(*problem.terms[t].map);
    Index owned = 0;
    for (Index i = 0; i < selection.rows(); ++i) owned += owners_[selection.source(i)] == t;
    shares_[t] = owned == 0 ? Share::nothing : owned == selection.rows() ? Share::all : Share::some;
  }
  std::erase_if(frames_, [&](Index t) {
    const auto variables = direct_variables(problem.terms[t]);
    const auto unowned = [&](Index variable) { return owners_[variable] == none; };
    if (!variables || std::ssize(*variables) != problem.terms[t].size() ||
        !std::ranges::all_of(*variables, unowned))
      return true;
    for (const Index variable : *variables) owners_[variable] = t;
    shares_[t] = Share::all;
    return false;
  });
  for (Index j = 0; j < problem.size; ++j) {
    if (owners_[j] == none) free_.push_back(j);
  }
}

void Absorbers::offer(Index term, std::vector<char>& ranks) {
  const Function& function = *problem_.terms[term].function;
  const Selection& selection = *as_selection(*problem_.terms[term].map);
  const Separable* entries = function.separable();
  const Rank common = entries ? entry_rank(*entries, 0) : block_rank(function.traits());
  const bool varies = entries && !entries->is_uniform();
  for (Index i = 0; i < selection.rows(); ++i) {
    const Rank rank = varies ? entry_rank(*entries, i) : common;
    const Index variable = selection.source(i);
    if (rank <= ranks[variable]) continue;
    ranks[variable] = rank;
    owners_[variable] = term;
  }
}

void Absorbers::absorb(Duals& duals, Vector& imbalance) const {
  for (Index t = 0; t < std::ssize(shares_); ++t) {
    if (!absorbs(t)) continue;
    const Term& term = problem_.terms[t];
    const Selection* selection = as_selection(*term.map);
    if (duals[t].size() == 0) duals[t].setZero(term.size());
    if (selection && absorbs_all(t) && selection->is_window() && selection->scale().is(1)) {
      auto run = imbalance.segment(selection->source(0), term.size());
      duals[t] -= run;
      run.setZero();
      continue;
    }
    for (Index i = 0; selection && i < term.size(); ++i) {
      const Index variable = selection->source(i);
      if (owner(variable) == t) duals[t][i] -= std::exchange(imbalance[variable], 0) / selection->scale()[i];
    }
  }
  for (const Index t : frames_) {
    const Operator& map = *problem_.terms[t].map;
    map.apply_add(span(imbalance), span(duals[t]), -1 / *map.tight_frame());
    for (Index j = 0; j < problem_.size; ++j) {
      if (owners_[j] == t) imbalance[j] = 0;
    }
  }
}

bool Absorbers::release_excess(Duals& duals, Vector& imbalance, double slack) const {
  bool any = false;
  for (Index t = 0; t < std::ssize(shares_); ++t) {
    const Term& term = problem_.terms[t];
    const Separable* entries = term.function->separable();
    const Selection* selection = as_selection(*term.map);
    if (!absorbs(t) || !entries || !selection || entries->traits().finite_conjugate) continue;
    const Interval common = entries->dual_domain(0);
    const bool varies = !entries->is_uniform();
    for (Index i = 0; i < term.size(); ++i) {
      const double inside = (varies ? entries->dual_domain(i) : common).clamp(duals[t][i]);
      const double excess = inside - duals[t][i];
      if (excess == 0) continue;
      if (std::abs(excess) > slack * std::abs(inside)) {
        imbalance[selection->source(i)] += excess * selection->scale()[i];
        any = true;
      }
      duals[t][i] = inside;
    }
  }
  return any;
}

}  // namespace prox
