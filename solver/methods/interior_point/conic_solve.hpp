#pragma once

#include "solver/driver/method.hpp"

namespace prox::conic {

// Solves any convex problem through its cone program, in other units again where that stalls.
void solve_in_cones(const Problem& problem, Monitor& monitor);

}  // namespace prox::conic
