#pragma once

#include <cmath>

#include "solver/linalg/basics.hpp"

namespace prox {

// Where a falling function of s > 0 crosses zero, given its value at 0 (positive, perhaps infinite) and a
// first guess. It needs no derivative, as the function is usually a prox. Regula falsi with the Illinois
// rule is exact after a few steps on the piecewise linear ones. Without a crossing, a very large s.
template <class Falling>
double find_crossing(const Falling& f, double at_zero, double guess) {
  double low = 0;
  double high = guess;
  double at_low = at_zero;
  double at_high = f(high);
  for (int round = 0; at_high > 0; ++round) {
    if (round == 60) return high;
    low = high;
    at_low = at_high;
    high *= 4;
    at_high = f(high);
  }
  int side = 0;
  const double negligible = 4 * epsilon * std::min(-at_high, at_low);
  for (int round = 0; round < 200 && at_high < 0 && high - low > 2 * epsilon * high; ++round) {
    double s = low + (high - low) * at_low / (at_low - at_high);
    if (!(s > low && s < high) || round % 6 == 5) s = low > 0 ? std::sqrt(low) * std::sqrt(high) : high / 16;
    const double at_s = f(s);
    if (std::abs(at_s) <= negligible) return s;
    if (at_s > 0) {
      if (side > 0) at_high /= 2;
      low = s;
      at_low = at_s;
      side = 1;
    } else {
      if (side < 0) at_low /= 2;
      high = s;
      at_high = at_s;
      side = -1;
    }
  }
  return high;
}

}  // namespace prox
