// The simple bounds that a model's constraints put on its variables, wherever they are written.
#pragma once

#include "lang/check/graph.hpp"

namespace prox {

// An interval for each entry.
struct Range {
  Coefficients low = -infinity;
  Coefficients high = infinity;

  Interval operator[](Index i) const { return {low[i], high[i]}; }
  bool is_uniform() const { return low.is_uniform() && high.is_uniform(); }
  bool is_everything() const { return low.is(-infinity) && high.is(infinity); }
  Interval hull(Index size) const;
};

// One range for each variable. A bound counts if it reaches the variable through indexing, stacking,
// scaling and shifting, or from outside abs, max, min or a norm.
std::vector<Range> simple_bounds(const Graph& graph);

}  // namespace prox
