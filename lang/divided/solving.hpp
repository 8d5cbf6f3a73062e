// A solve that all the processes of a team take part in.
#pragma once

#include "lang/embed/stages.hpp"
#include "solver/problem/divided/team.hpp"

namespace prox {

bool has_divided_sums(const Graph& graph);

// Whether the model would be solved in fewer rounds and with more methods to choose from, were its rows
// few enough to gather.
bool is_better_gathered(const Graph& graph, const Plan& plan, const Options& options);

// Every process gets the same status and the same point. A limit on time or an interrupt on any stops all.
Solution solve_together(Team& team, const Graph& graph, const Planned& planned, const Options& options,
                        Cache& cache, const Iterate* warm);

}  // namespace prox
