#pragma once

#include "solver/methods/working_set/roles.hpp"
#include "solver/problem/operators/selection.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::working_set {

// The separable penalty of one variable.
struct Entry {
  Piece piece;
  const Piecewise* curved = nullptr;  // the whole function, where it is more than the piece
  Index place = 0;

  double value(double x) const { return curved ? curved->value_at(place, x) : piece.value(x); }
  double prox(double v, double step) const {
    return curved ? curved->prox_at(place, v, step) : piece.prox(v, step);
  }
  double radius() const { return (piece.right - piece.left) / 2; }
  bool is_bounded() const { return piece.lower > -infinity || piece.upper < infinity; }
  bool is_nothing() const {
    return !curved && !is_bounded() && piece.left == 0 && piece.right == 0 && piece.curvature == 0;
  }
  // The stretch around x on which the piece is one parabola; x alone at a kink or a bound.
  Interval stretch_at(double x) const {
    const bool kinked = piece.left != piece.right;
    if (x <= piece.lower || x >= piece.upper || (kinked && x == piece.kink)) return {x, x};
    if (!kinked) return {piece.lower, piece.upper};
    return x < piece.kink ? Interval{piece.lower, std::min(piece.kink, piece.upper)}
                          : Interval{std::max(piece.kink, piece.lower), piece.upper};
  }
};

// weight * function(scale * members)
struct Group {
  const Function* function;
  double weight;
  double scale;
  const Selection* selection;
  Index start;
  bool euclidean;
  bool norm;

  Index size() const { return function->size(); }
  Index member(Index i) const { return selection->source(start + i); }
  double radius() const { return norm ? weight * std::abs(scale) : 0; }
};

// All that a problem has beside its losses, variable by variable.
class Penalty {
 public:
  struct Run {
    Index first;
    Index size;
    const Piecewise* pieces;  // null for variables that have none
  };
  static constexpr Index single = -1;
  static constexpr Index sorted = -2;

  Penalty(const Problem& problem, const Roles& roles);

  Entry entry(Index variable) const;
  const std::vector<Run>& runs() const { return runs_; }
  const std::vector<Group>& groups() const { return groups_; }
  // The number of a group, `single` or `sorted`.
  Index owner(Index variable) const { return owners_.empty() ? single : owners_[variable]; }
  const Coefficients& linear() const { return linear_; }

  const std::vector<Index>& sorted_variables() const { return sorted_variables_; }
  ConstSpan sorted_weights() const { return sorted_weights_; }
  // The variables that nothing penalises, if they are few.
  const std::vector<Index>& intercepts() const { return intercepts_; }

 private:
  void add_runs(const Problem& problem, const Roles& roles);
  void add_groups(const Term& term);
  void find_intercepts();

  std::vector<Run> runs_;
  std::vector<Group> groups_;
  std::vector<SparseIndex> owners_;
  Coefficients linear_;
  std::vector<Index> sorted_variables_;
  std::vector<double> sorted_weights_;
  std::vector<Index> intercepts_;
};

}  // namespace prox::working_set
