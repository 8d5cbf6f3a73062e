// The calculus rules that turn terms into steps of one prox.
#pragma once

#include "solver/problem/composite.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {

// One step of a Regulariser's prox, which changes x in place.
struct Regulariser::Stage {
  virtual ~Stage() = default;
  // Sets its terms' duals if `duals` is not null.
  virtual void apply(Span x, double step, std::vector<Vector>* duals) const = 0;
  virtual std::string describe() const = 0;

  std::vector<Index> terms;
};

using StagePtr = std::shared_ptr<const Regulariser::Stage>;

// A penalty, and where its run of variables starts.
struct PlacedPenalty {
  Index term = 0;
  Index first = 0;
  const Piecewise* function = nullptr;

  bool covers(Index variable) const { return first <= variable && variable < first + function->size(); }
};

// A problem's penalties, by the variable.
class Penalties {
 public:
  explicit Penalties(const Problem& problem);
  const std::vector<PlacedPenalty>& all() const { return placed_; }
  const PlacedPenalty* on(Index variable) const;  // null if it has none

 private:
  std::vector<PlacedPenalty> placed_;  // in the order of their variables
};

// The variables that a term's prox would change, where its operator lets the prox be found: a selection,
// scaled alike within each block, or an orthogonal map.
std::optional<std::vector<Index>> direct_variables(const Term& term);
// Those of a term that bounds sums over variables that no two of its rows share.
std::optional<std::vector<Index>> disjoint_row_variables(const Term& term);

StagePtr penalty_stage(const PlacedPenalty& penalty);
// For a term with direct_variables.
StagePtr direct_stage(const Problem& problem, Index term);
// For a term with disjoint_row_variables. It only shifts x: the stages of `penalties` must follow it.
StagePtr rows_stage(const Problem& problem, Index term, std::vector<PlacedPenalty> penalties);
// A direct term inside a penalty's run, together with the penalty. Null if no rule fuses the two.
StagePtr fused_stage(const Problem& problem, Index term, const PlacedPenalty& penalty);

}  // namespace prox
