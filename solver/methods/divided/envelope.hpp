// Rounds off the kinks of a loss, as an augmented Lagrangian does.
#pragma once

#include "solver/linalg/eigen.hpp"
#include "solver/problem/function.hpp"

namespace prox::divided {

// The least of f(v) + y'(z - v) + stiffness / 2 * |z - v|² over v, for a Piecewise with no curved part or a
// BlockSum. It is smooth, its gradient is the next y, and a kink is rounded over about `width`.
FunctionPtr envelope(FunctionPtr function, Vector y, double width);

// The sum of the entries' distances from their kinks.
double distance_from_kinks(const Function& function, ConstSpan z);

}  // namespace prox::divided
