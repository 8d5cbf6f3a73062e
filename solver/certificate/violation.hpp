// How well the constraints hold, and what the objective owes to their slack.
#pragma once

#include "solver/certificate/duality.hpp"

namespace prox {

// Fills in the violations and the shortfall. Each row is held to its own largest term. One whose terms all
// vanish, to within `tol`, is held to the size that the model's other numbers give it. An infinite
// `tol` asks for no such sizes.
void measure_constraints(const Problem& problem, TermArguments& arguments, const Duals& duals, double tol,
                         Verdict& verdict);

}  // namespace prox
