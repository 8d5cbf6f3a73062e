// What is done to a problem before a method sees it.
#pragma once

#include <string>

#include "solver/problem/problem.hpp"

namespace prox {

// A penalty or constraint whose own bounds cross, as a ray that marks the entries at fault.
std::optional<Iterate> crossed_bounds(const Problem& problem);

// The problem's start, moved into its simple bounds and the domains of its direct terms.
Vector feasible_start(const Problem& problem);

// The nearest point to the origin that meets the constraints and lies in every term's domain. The terms
// keep their places, and one more follows them.
Problem feasibility_problem(const Problem& problem);

std::vector<std::string> describe_presolve(const Problem& problem);

}  // namespace prox
