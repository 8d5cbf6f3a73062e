// The certificates of infeasibility and unboundedness.
#pragma once

#include "solver/certificate/duality.hpp"

namespace prox {

// Farkas: Σ Aᵢ'yᵢ = 0, while no zᵢ in the domain of fᵢ makes Σ yᵢ'(zᵢ - bᵢ) as large as zero. Leaves the
// duals cleaned of what played no part.
bool is_infeasibility_ray(const Problem& problem, Duals& duals);

// The objective's slope at infinity along the direction is negative.
bool is_descent_ray(const Problem& problem, const Vector& direction);

}  // namespace prox
