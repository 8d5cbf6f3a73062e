#include "solver/methods/divided/copied_terms.hpp"

#include <numeric>

#include "solver/certificate/primal.hpp"
#include "solver/certificate/violation.hpp"
#include "solver/driver/options.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/divided/row_sum.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::divided {
namespace {

// A Hessian of this order costs about as much as a pass over the data, so a set is never smaller.
constexpr Index least_set = 128;

const Piecewise* as_plain_penalty(const Term& term) {
  const Piecewise* pieces = penalty_start(term) ? as_piecewise(*term.function) : nullptr;
  return pieces && !pieces->parts().curved ? pieces : nullptr;
}

bool is_group_norm(const Term& term) {
  const BlockSum* sum = as_block_sum(*term.function);
  const Selection* selection = as_selection(*term.map);
  return sum && selection && selection->is_injective() && selection->scale().is_uniform() &&
         term.offset.is(0) && sum->traits().norm && sum->traits().family == Family::euclidean_norm;
}

// The groups whose variables are inside. Nothing if there are none.
std::optional<Term> groups_inside(Term term, const std::vector<Index>& variables) {
  const BlockSum& sum = *as_block_sum(*term.function);
  const Blocks& blocks = sum.blocks();
  std::vector<FunctionPtr> functions;
  std::vector<double> weights;
  std::vector<Index> rows;
  for (Index k = 0; k < blocks.count(); ++k) {
    if (!std::ranges::binary_search(variables, as_selection(*term.map)->source(blocks.start(k)))) continue;
    functions.push_back(blocks.function(k));
    weights.push_back(sum.weights()[k]);
    for (Index i = blocks.start(k); i < blocks.start(k + 1); ++i) rows.push_back(i);
  }
  if (rows.empty()) return std::nullopt;
  term.map = compose(gather(std::move(rows), term.size()), term.map);
  term.function = std::make_shared<BlockSum>(Blocks(std::move(functions)), std::move(weights));
  return term;
}

}  // namespace

CopiedTerms::CopiedTerms(const Problem& problem) {
  Part all{.variables = std::vector<Index>(problem.size)};
  std::iota(all.variables.begin(), all.variables.end(), 0);
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    if (!first_row_sum(problem.terms[t])) all.terms.push_back(t);
  }
  problem_ = restricted(problem, all, Vector::Zero(problem.size));
  problem_.constant = problem.constant;
  places_ = std::move(all.terms);

  may_rest_.assign(problem.size, 0);
  std::vector<char> grouped(problem.size), coupled(problem.size);
  for (const Term& term : problem_.terms) {
    const Selection* selection = as_selection(*term.map);
    bool groups = is_group_norm(term);
    for (Index i = 0; groups && i < term.size(); ++i) groups = !grouped[selection->source(i)];
    grouping_.push_back(static_cast<char>(groups));
    if (const Piecewise* pieces = as_plain_penalty(term)) {
      const bool holds = pieces->has_kink() || pieces->has_bounds();
      if (holds) std::fill_n(may_rest_.begin() + selection->source(0), term.size(), 1);
    } else if (groups) {
      add_groups(term);
      for (Index i = 0; i < term.size(); ++i) grouped[selection->source(i)] = 1;
    } else {
      const std::vector<double> squares = term.map->column_squares(1.0);
      for (Index j = 0; j < problem.size; ++j) coupled[j] = static_cast<char>(coupled[j] || squares[j] != 0);
    }
  }
  for (Index j = 0; j < problem.size; ++j) {
    if (!grouped[j]) groups_.push_back({{j}});
    may_rest_[j] = static_cast<char>((may_rest_[j] || grouped[j]) && !coupled[j]);
  }
}

void CopiedTerms::add_groups(const Term& term) {
  const BlockSum& sum = *as_block_sum(*term.function);
  const Selection& selection = *as_selection(*term.map);
  for (Index k = 0; k < sum.blocks().count(); ++k) {
    Group& group = groups_.emplace_back();
    group.radius = sum.weights()[k] * std::abs(selection.scale()[0]);
    for (Index i = sum.blocks().start(k); i < sum.blocks().start(k + 1); ++i)
      group.variables.push_back(selection.source(i));
  }
}

Verdict CopiedTerms::measure(const Vector& x) const {
  Verdict verdict;
  TermArguments arguments(problem_, x);
  measure_objective(problem_, arguments, verdict);
  measure_constraints(problem_, arguments, Duals(problem_.terms.size()), Options().tol, verdict);
  return verdict;
}

// What each variable's own penalty leaves of its gradient, and whether it sits on a kink or a bound.
Vector CopiedTerms::pulls(const Vector& x, const Vector& gradient, std::vector<char>& resting) const {
  Vector left = gradient;
  for (const Term& term : problem_.terms) {
    const Piecewise* pieces = as_plain_penalty(term);
    for (Index i = 0, j = pieces ? *penalty_start(term) : 0; pieces && i < term.size(); ++i, ++j) {
      const Interval slopes = pieces->piece(i).subdifferential(x[j]);
      left[j] += slopes.clamp(-gradient[j]);
      resting[j] = static_cast<char>(slopes.low < slopes.high);
    }
  }
  return left;
}

CopiedTerms::Choice CopiedTerms::choose(const Vector& x, const Vector& gradient) const {
  std::vector<char> resting(problem_.size);
  const Vector left = pulls(x, gradient, resting);
  Choice choice;
  std::vector<std::pair<double, const Group*>> outside;
  for (const Group& group : groups_) {
    bool rests = problem_.size > least_set;
    double pull = 0, steepness = 0;
    for (const Index j : group.variables) {
      rests = rests && may_rest_[j] && (group.radius > 0 ? x[j] == 0 : resting[j]);
      pull += left[j] * left[j];
      steepness += gradient[j] * gradient[j];
    }
    // Those that would stay follow, the steepest first, as they are the likeliest to move later.
    const double excess = std::sqrt(pull) - group.radius;
    if (rests) outside.emplace_back(excess > 0 ? excess : -1 / steepness, &group);
    if (!rests)
      choice.variables.insert(choice.variables.end(), group.variables.begin(), group.variables.end());
  }
  const Index moving = std::ssize(choice.variables);
  std::ranges::stable_sort(outside, std::greater(), &std::pair<double, const Group*>::first);
  for (const auto& [excess, group] : outside) {
    const Index room = moving + std::max(least_set, excess > 0 ? moving / 2 : 0);
    if (std::ssize(choice.variables) < room) {
      choice.variables.insert(choice.variables.end(), group->variables.begin(), group->variables.end());
    } else {
      choice.waiting += excess > 0;
    }
  }
  std::ranges::sort(choice.variables);
  return choice;
}

Problem CopiedTerms::on(const std::vector<Index>& variables, const Vector& x,
                        std::vector<Index>& terms) const {
  Problem trimmed = problem_;
  terms.clear();
  for (Index t = 0; t < std::ssize(trimmed.terms); ++t) {
    Term& term = trimmed.terms[t];
    if (grouping_[t]) {
      std::optional<Term> inside = groups_inside(term, variables);
      if (!inside) continue;
      term = std::move(*inside);
    } else if (const std::optional<Index> first = penalty_start(term)) {
      if (std::ranges::lower_bound(variables, *first) ==
          std::ranges::lower_bound(variables, *first + term.size()))
        continue;
    }
    terms.push_back(t);
  }
  return restricted(trimmed, {terms, variables}, x);
}

}  // namespace prox::divided
