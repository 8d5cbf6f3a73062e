// The primal half of the certificate: the objective, and how well the constraints hold.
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

// Fills in the violations and the shortfall. `reach` is a size of x below which a constraint whose own
// terms all vanish is not asked to resolve.
void measure_constraints(const Problem& problem, TermArguments& arguments, const Duals& duals, double reach,
                         double tol, Verdict& verdict);

}  // namespace prox
