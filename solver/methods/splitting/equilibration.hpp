#pragma once

#include "solver/problem/problem.hpp"

namespace prox {

// Ruiz's scaling, kept as squares: √rows[t] * Aₜ * √columns has rows and columns of about unit length.
// The rows of a block share one scale, as its prox takes one step.
struct Equilibration {
  Vector columns;
  std::vector<Coefficients> rows;  // for each term
};

// Over those terms. With `scale_columns` off, the columns stay at 1.
Equilibration equilibrate(const Problem& problem, const std::vector<Index>& terms, bool scale_columns);

// The prox of a term's function with the step `factor` / weights[i] at entry i, for weights that are
// alike within each block.
void weighted_prox(const Function& function, ConstSpan v, const Coefficients& weights, double factor,
                   Span out);

// Multiplications in one call of that.
double prox_cost(const Function& function);

}  // namespace prox
