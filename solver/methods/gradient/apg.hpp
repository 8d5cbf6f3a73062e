// Accelerated proximal gradient, with adaptive restart, a step that can grow and a diagonal metric.
#pragma once

#include "solver/methods/gradient/stepper.hpp"
#include "solver/problem/composite.hpp"

namespace prox {

const Method& apg_method();

// Minimises the smooth terms plus the regulariser, whose terms are the problem's. `cache` may be null.
std::unique_ptr<Stepper> make_apg(SmoothTerms sum, const Problem& problem, const Regulariser& regulariser,
                                  Cache* cache);

// A nested expression with kinks has only a subgradient. A convex model can unfold it into epigraphs; any
// other can only descend on it as if it were smooth, and may stall at a kink.
bool passes_for_smooth(const Problem& problem, const Term& term);
// The split with the most in the prox that leaves the fewest terms over.
Composite best_split(const Problem& problem);
// Multiplications in one prox of the terms.
double prox_cost(const Problem& problem, const std::vector<Index>& terms);
// Why a method that needs a smooth part and one prox cannot take these terms.
std::string awkward_reason(const Problem& problem, const std::vector<Index>& awkward);

}  // namespace prox
