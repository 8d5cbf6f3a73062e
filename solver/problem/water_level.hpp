// The threshold behind the projections onto a simplex and an l1 ball, in expected linear time.
#pragma once

#include "solver/linalg/basics.hpp"

namespace prox {

// A level, kept as a depth below the largest entry so that a small excess over large entries is exact.
struct WaterLevel {
  double top = 0;
  double depth = 0;

  double level() const { return top - depth; }
  double excess(double entry) const { return std::max((entry - top) + depth, 0.0); }
};

// The level at which Σ max(entry - level, 0) = total, for total >= 0. Overwrites the entries.
WaterLevel water_level(Span entries, double total);

// In both, `v` and `out` do not overlap.
void project_simplex(ConstSpan v, double total, Span out);
void project_l1_ball(ConstSpan v, double radius, Span out);

}  // namespace prox
