#pragma once

#include "lang/compile/affine.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {

// The bounds on x that lower <= scale * x + offset <= upper amounts to, rounded inwards.
Interval bounds_on_variable(Interval bounds, double scale, double offset);

// Gathers each variable's separable terms and simple bounds into one penalty.
class PenaltyGatherer {
 public:
  explicit PenaltyGatherer(const std::vector<Placement>& placements)
      : placements_(placements), gathered_(placements.size()) {}

  // Takes the term f(argument) if each of its entries is of one variable, and no kink clashes with another.
  bool take(const Piecewise::Parts& f, const Affine& argument, Index origin);
  // Folds the linear part of the objective into a variable's penalty, if it has one.
  bool take_linear(Index variable, const Coefficients& slopes);
  // Appends the penalties to the problem's terms.
  void finish(Problem& problem);

 private:
  struct Gathered {
    // One or the other: while every term covers the whole variable alike, no array is made.
    std::optional<Piecewise::Parts> whole;
    std::vector<Piece> pieces;
    Piecewise::Parts curved;
    bool kinked = false;
    std::vector<std::string> names;
    std::vector<Index> origins;
  };

  Index variable_of(Index entry) const;
  bool take_whole(const Piecewise::Parts& f, const Affine& argument, Index variable);
  bool take_entries(const Piecewise::Parts& f, const Affine& argument, Index origin);
  std::vector<Piece>& pieces_of(Index variable);
  void note(Index variable, const Piecewise::Parts& f, Index origin);

  const std::vector<Placement>& placements_;
  std::vector<Gathered> gathered_;
  double constant_ = 0;
};

}  // namespace prox
