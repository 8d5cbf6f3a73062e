// The primal half of the certificate: the point, and the objective at it.
#pragma once

#include "solver/certificate/duality.hpp"

namespace prox {

// Puts x inside its simple bounds, and gives each auxiliary variable the value that it stands for.
// Returns whether x moved.
bool settle_point(const Problem& problem, Vector& x);

// A solution on the edge of a function's domain may be reached from just outside, where the objective is
// infinite. This reflects a settled x back in, if it is that close.
void enter_domains(const Problem& problem, Vector& x);

// Fills in the objective and the size of its terms.
void measure_objective(const Problem& problem, TermArguments& arguments, Verdict& verdict);

}  // namespace prox
