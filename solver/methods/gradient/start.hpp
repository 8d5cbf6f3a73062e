#pragma once

#include "solver/methods/gradient/smooth_part.hpp"

namespace prox {

// The given start if the smooth terms have a value and a gradient there, or else a nearby point where they
// do, within the simple bounds. Nothing if the search finds none.
std::optional<Vector> start_in_domain(const Problem& problem, const SmoothTerms& sum, const Vector& start);

}  // namespace prox
