// What the duals' rounding could be worth to a bound, beyond the rounding of the sum that gives it.
#pragma once

#include "solver/certificate/duality.hpp"

namespace prox {

// What the pairing owes to entries of a semidefinite dual that only rounding lets pass.
double indefinite_pairing(const Term& term, ConstSpan z, const Vector& y);

// A conjugate forgives a dual that rounding has put just outside its domain. This is what that is worth.
double pairing_outside_cone(const Term& term, ConstSpan z, const Vector& y);

// A dual that is no subgradient at x takes the minorant's value at another point, such as a distant bound.
// This is the sum of those distances, each times the terms that cancel in the dual.
double reach_of_duals(const Problem& problem, const Vector& x, const Duals& duals);

// How many times larger the terms that balance the objective's slope are than it is. The optimum is at least
// the gap over that slope away, and the balance's rounding acts over all of the distance.
double cancellation_of_slope(const Problem& problem, const Duals& duals);

}  // namespace prox
