// The kinks and bounds of the pieces, each as pairs of positive numbers whose products go to zero.
#pragma once

#include "solver/methods/interior_point/piecewise/piece_program.hpp"

namespace prox::pieces {

// What a step does to the pairs.
struct Reach {
  // The largest share of its value by which a slack, or a multiplier, falls.
  double primal = 0, dual = 0;
  // The sums of ds * y, s * dy and ds * dy.
  double by_primal = 0, by_dual = 0, by_both = 0;
};

// The places of consecutive entries in a list of corners.
struct Run {
  Index entry, place, count;
};

// Both kinds answer alike. A step dv in an entry's value changes its slope by shift + weight * dv.
//   add          takes entries in ascending order, starts their products near `mu`, and returns their slope
//   add_shifts   aims each product at `target`, less `weight` times the product of the last step's changes
//   follow       finds the changes that go with dv
//   move         takes the last step, and returns the sum of the products

// value - kink = above - below, and the slope is right - room_above = left + room_below.
class Kinks {
 public:
  double add(Index entry, const Piece& piece, double value, double mu);
  Index pairs() const { return 2 * std::ssize(above_); }
  void add_weights(Span weights);
  void add_shifts(double target, double weight, Span shifts);
  Reach follow(ConstSpan dv, Reach reach);
  double move(double primal, double dual);

 private:
  std::vector<Run> runs_;
  Numbers above_, below_, room_above_, room_below_, kink_weight_;
  Numbers d_above_, d_below_, d_slope_;  // before `follow`, the changes that an unchanged slope would give
};

// sign * (value - bound) = slack + miss, and the slope is -sign * multiplier.
class Limits {
 public:
  explicit Limits(double sign) : sign_(sign) {}
  // `distance` is to the inside of the bound, and `size` is typical of the value.
  double add(Index entry, double distance, double size, double mu);
  Index pairs() const { return std::ssize(slack_); }
  void add_weights(Span weights);
  void add_shifts(double target, double weight, Span shifts);
  Reach follow(ConstSpan dv, Reach reach);
  double move(double primal, double dual);

 private:
  double sign_;
  std::vector<Run> runs_;
  Numbers slack_, multiplier_, miss_;
  Numbers d_slack_, d_multiplier_;  // before `follow`, the change that an unchanged value would give
};

}  // namespace prox::pieces
