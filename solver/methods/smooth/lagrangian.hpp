// The augmented Lagrangian method: each term that fits no prox is replaced by its Moreau envelope, shifted by
// its multiplier, which leaves a smooth part and one prox for an inner method.
#pragma once

#include "solver/methods/gradient/stepper.hpp"
#include "solver/problem/composite.hpp"

namespace prox {

const Method& lagrangian_method();

// Minimises the smooth terms, the regulariser and the awkward terms, which are the problem's and must each
// have a prox. Without awkward terms this is the inner method alone. The monitor only interrupts.
std::unique_ptr<Stepper> make_minimiser(SmoothTerms sum, const Problem& problem,
                                        const Regulariser& regulariser, const std::vector<Index>& awkward,
                                        Monitor& monitor);

// Why one of these terms cannot be relaxed; empty if all do.
std::string no_prox_reason(const Problem& problem, const std::vector<Index>& awkward);

}  // namespace prox
