#pragma once

#include "solver/problem/operators/grid.hpp"

namespace prox {

// Forward differences of a grid; GridDifference::Kind gives the layouts. A grid that is one row or one
// column is reported as a column with the kind `down` wherever that is the same map.
OperatorPtr difference(Shape grid, GridDifference::Kind kind, Index order = 1);

}  // namespace prox
