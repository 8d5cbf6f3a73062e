#include "solver/problem/water_level.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"

namespace prox {

// Any subset of the entries gives a level that is too low, so what lies under it can be dropped. One pass
// does that with the entries kept so far, which leaves few; further passes settle the rest.
WaterLevel water_level(Span entries, double total) {
  double top = -infinity;
  for (const double entry : entries) top = std::max(top, entry);
  if (!(total > 0)) return {top, 0};

  double level = -total;
  double sum = 0;
  Index kept = 0;
  for (const double entry : entries) {
    const double below = entry - top;
    if (below <= level) continue;
    entries[kept++] = below;
    sum += below;
    level = std::max(level, (sum - total) / kept);
  }
  for (Index before = 0; kept != before;) {
    before = kept;
    level = std::max(level, (sum - total) / kept);
    sum = 0;
    kept = 0;
    for (const double below : entries.first(before)) {
      entries[kept] = below;
      kept += below >= level;
      sum += below >= level ? below : 0;
    }
  }
  return {top, kept > 0 ? (total - sum) / kept : not_a_number};
}

void project_simplex(ConstSpan v, double total, Span out) {
  std::ranges::copy(v, out.begin());
  const WaterLevel water = water_level(out, total);
  for (std::size_t i = 0; i < v.size(); ++i) out[i] = water.excess(v[i]);
}

void project_l1_ball(ConstSpan v, double radius, Span out) {
  if (kernels::sum_abs(v) <= radius) {
    std::ranges::copy(v, out.begin());
    return;
  }
  for (std::size_t i = 0; i < v.size(); ++i) out[i] = std::abs(v[i]);
  const WaterLevel water = water_level(out, radius);
  for (std::size_t i = 0; i < v.size(); ++i) {
    const double size = water.excess(std::abs(v[i]));
    out[i] = size == 0 || v[i] == 0 ? 0 : std::copysign(size, v[i]);
  }
}

}  // namespace prox
