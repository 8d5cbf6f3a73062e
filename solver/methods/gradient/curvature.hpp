// What structure says about the Hessian of a sum of smooth terms.
#pragma once

#include "solver/driver/method.hpp"
#include "solver/methods/gradient/smooth_part.hpp"

namespace prox {

// Whether every term's gradient has a known Lipschitz constant. Reads no data.
bool has_lipschitz(const SmoothTerms& sum);
// L, or infinity. `cache` may be null.
double lipschitz(const SmoothTerms& sum, Cache* cache);
// A lower bound on the Hessian's eigenvalues; 0 where none is known.
double strong_convexity(const SmoothTerms& sum);
// Adds L and the strong convexity to the facts, where they are known, and returns them in that order.
std::pair<double, double> add_curvature_facts(const SmoothTerms& sum, Assessment& assessment);

// A positive stand-in for the Hessian's diagonal that scales with the variables' units: from each term's
// bound on its curvature, or failing that from its curvature at x.
Vector diagonal_metric(const SmoothTerms& sum, const Vector& x);

// Multiplications for one value and gradient.
double gradient_cost(const SmoothTerms& sum);

}  // namespace prox
