#pragma once

#include "solver/problem/problem.hpp"

namespace prox::conic {

// An interior point never quite reaches a kink or a bound. This moves each variable that belongs on one
// exactly there, which a prox step from the argument plus its dual vector reveals. `steps` holds, for
// each variable, the ratio of its typical size to that of its multipliers. False if nothing moved.
bool snap(const Problem& problem, ConstSpan steps, Iterate& point);

}  // namespace prox::conic
