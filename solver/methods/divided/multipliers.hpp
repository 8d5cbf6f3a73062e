#pragma once

#include "solver/driver/method.hpp"

namespace prox::divided {

// The method of multipliers on the rows: the kinks are rounded off, the smooth problem is solved, and its
// slopes are the next multipliers. They never leave the process that holds their rows.
void run_multipliers(const Problem& problem, const Iterate& start, Monitor& monitor);

}  // namespace prox::divided
