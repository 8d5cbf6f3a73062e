// One guarded root finder, for the proxes and projections that come down to one equation.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

#include "solver/linalg/basics.hpp"

namespace prox {

struct Tangent {
  double value = 0;
  double slope = not_a_number;  // left out where unknown: a secant then stands in
};

// The double with as many doubles between it and either end. Halving by it takes at most 64 steps,
// however many orders of magnitude the interval spans.
inline double ordinal_midpoint(Interval ends) {
  const auto rank = [](double x) {
    const auto size = std::bit_cast<std::int64_t>(std::abs(x));
    return x < 0 ? -size : size;
  };
  const std::int64_t low = rank(ends.low);
  const std::int64_t high = rank(ends.high);
  const std::int64_t middle = (low & high) + ((low ^ high) >> 1);
  return middle < 0 ? -std::bit_cast<double>(-middle) : std::bit_cast<double>(middle);
}

// Where the increasing function f (double -> Tangent) crosses zero in `bracket`, or the end nearest to
// that. Newton steps from `start`, and halving wherever they leave the bracket or fail to shrink. The
// root is found to rounding, relative to the larger of its own size and `scale`.
template <class Increasing>
double find_root(const Increasing& f, Interval bracket, double start, double scale = 0) {
  constexpr int most_steps = 400;
  constexpr int plain_halvings = 6;
  constexpr double settled = 1e-14;
  double x = bracket.clamp(start);
  double last_x = not_a_number;
  double last_value = not_a_number;
  double last_move = infinity;
  double earlier_move = infinity;
  for (int steps = 0, halvings = 0; steps < most_steps; ++steps) {
    const Tangent here = f(x);
    if (here.value == 0) return x;
    if (std::isnan(here.value)) return not_a_number;
    (here.value < 0 ? bracket.low : bracket.high) = x;

    const double slope = std::isnan(here.slope) ? (here.value - last_value) / (x - last_x) : here.slope;
    double next = slope > 0 && slope < infinity ? x - here.value / slope : not_a_number;
    const double move = std::abs(next - x);
    const double size = std::max(std::abs(x), scale);
    const bool tiny = move <= settled * size;
    // A secant from far away can be much too steep, so its tiny step proves nothing.
    if (tiny && (!std::isnan(here.slope) || last_move <= 1e-6 * size)) return bracket.clamp(next);
    if (tiny || !(bracket.contains(next) && std::isfinite(next) && move <= earlier_move / 2)) {
      const double middle = bracket.low / 2 + bracket.high / 2;
      next = ++halvings <= plain_halvings && std::isfinite(middle) ? middle : ordinal_midpoint(bracket);
      if (next == x || next == last_x || bracket.high - bracket.low <= epsilon * scale) return next;
    }
    earlier_move = last_move;
    last_move = std::abs(next - x);
    last_x = x;
    last_value = here.value;
    x = next;
  }
  return x;
}

}  // namespace prox
