// For far more rows than variables (Portnoy and Koenker). A fit to a sample tells on which side of its
// kink most rows will end. Those are merged into one row for each side, and only the rest are kept.
#pragma once

#include "solver/driver/method.hpp"
#include "solver/methods/interior_point/piecewise/piece_program.hpp"

namespace prox::pieces {

// How many rows a working set would have; 0 if that would save too little.
Index working_rows(const PieceProblem& problem);

// Returns with the solve unsettled if the working set does not stay small.
void solve_on_row_sets(const PieceProblem& problem, Monitor& monitor);

}  // namespace prox::pieces
