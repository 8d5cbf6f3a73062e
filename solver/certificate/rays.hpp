// The certificates of infeasibility and unboundedness. A ray must hold to rounding. One that nearly does is
// first projected onto its equations, and is left in the place of the one that was given.
#pragma once

#include "solver/certificate/duality.hpp"

namespace prox {

// Farkas: Σ Aᵢ'yᵢ = 0, while no zᵢ in the domain of fᵢ makes Σ yᵢ'(zᵢ - bᵢ) as large as zero.
bool is_infeasibility_ray(const Problem& problem, Duals& duals);

// The objective's slope at infinity along the direction is negative.
bool is_descent_ray(const Problem& problem, Vector& direction);

}  // namespace prox
