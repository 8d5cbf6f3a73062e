#include "solver/methods/working_set/roles.hpp"

#include <fmt/core.h>

#include "solver/methods/working_set/design.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"
#include "solver/problem/sorted_norm.hpp"

namespace prox::working_set {
namespace {

// A step on a group takes the eigenvalues of its block of the Hessian.
constexpr Index largest_group = 300;

bool is_group_penalty(const Term& term) {
  const BlockSum* sum = as_block_sum(*term.function);
  const Selection* selection = as_selection(*term.map);
  if (!sum || !selection || !term.offset.is(0) || !sum->traits().has_prox || sum->blocks().entries())
    return false;
  const Blocks& blocks = sum->blocks();
  const bool sorted = blocks.count() == 1 && as_sorted_norm(*blocks.function(0));
  for (Index k = 0; k < blocks.count(); ++k) {
    if (!sorted && blocks.start(k + 1) - blocks.start(k) > largest_group) return false;
    for (Index i = blocks.start(k); i < blocks.start(k + 1); ++i) {
      if (selection->scale()[i] != selection->scale()[blocks.start(k)]) return false;
    }
  }
  return selection->is_injective();
}

// Whether the prox of a Euclidean norm plus this piece is the one prox after the other. The square is
// no obstacle, since it goes with the loss.
bool is_homogeneous(const Piece& piece) {
  const auto is_conic = [](double bound) { return bound == 0 || std::isinf(bound); };
  return (piece.kink == 0 || piece.left == piece.right) && is_conic(piece.lower) && is_conic(piece.upper);
}

std::string overlap_obstacle(const Problem& problem, const Roles& roles) {
  if (roles.grouped.empty()) return {};
  enum Cover : char { none, euclidean, other };
  std::vector<Cover> covers(problem.size, none);
  for (const Index t : roles.grouped) {
    const Term& term = problem.terms[t];
    const Selection& selection = *as_selection(*term.map);
    const Cover cover = term.function->traits().family == Family::euclidean_norm ? euclidean : other;
    for (Index i = 0; i < term.size(); ++i) {
      if (covers[selection.source(i)] != none) return "its groups overlap";
      covers[selection.source(i)] = cover;
    }
  }
  for (const Index t : roles.separable) {
    const Piecewise& pieces = *as_piecewise(*problem.terms[t].function);
    const Index first = *penalty_start(problem.terms[t]);
    for (Index i = 0; i < pieces.size(); ++i) {
      const Cover cover = covers[first + i];
      if (cover == other ||
          (cover == euclidean && (pieces.parts().curved || !is_homogeneous(pieces.piece(i))))) {
        return fmt::format("the term {} has no joint prox with the group penalty on its variables",
                           pieces.name());
      }
    }
  }
  return {};
}

bool has_columns(const Term& term) {
  return std::ranges::all_of(summands(term.map), [](const Summand& piece) {
    return !piece.core || piece.core->explicit_entries() <= 1e5 + 4 * piece.core->cost() || shows_data(piece);
  });
}

}  // namespace

Roles assign_roles(const Problem& problem) {
  Roles roles;
  if (!problem.convex) return {.obstacle = "the model is not convex"};
  int sorted_norms = 0;
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    const Term& term = problem.terms[t];
    const Function& function = *term.function;
    if (penalty_start(term) && function.traits().has_prox) {
      roles.separable.push_back(t);
    } else if (function.traits().smooth && term.role == Role::objective &&
               (function.separable() || as_block_sum(function))) {
      if (!has_columns(term))
        return {.obstacle = fmt::format("the columns of {} are too dear to form", term.map->describe())};
      roles.losses.push_back(t);
    } else if (is_group_penalty(term)) {
      roles.grouped.push_back(t);
      sorted_norms += function.traits().family == Family::sorted_norm;
    } else {
      return {.obstacle = fmt::format(
                  "the term {} is neither smooth nor a penalty on entries or small groups", function.name())};
    }
  }
  if (roles.losses.empty()) return {.obstacle = "the model has no smooth loss of a linear map"};
  if (sorted_norms > 1) return {.obstacle = "the model has several sorted norms"};
  std::ranges::stable_sort(roles.losses, std::greater(),
                           [&](Index t) { return problem.terms[t].map->cost(); });
  roles.obstacle = overlap_obstacle(problem, roles);
  return roles;
}

}  // namespace prox::working_set
