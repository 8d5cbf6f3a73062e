#pragma once

#include "solver/plan/solve.hpp"

namespace prox {

// Gives the plan's methods their turns on the problem that they were chosen for, until one settles it.
Solution run_plan(const Problem& problem, const Plan& plan, const Options& options, Cache& cache,
                  const Iterate* warm);

Iterate starting_point(const Problem& problem, const Iterate* warm);

}  // namespace prox
