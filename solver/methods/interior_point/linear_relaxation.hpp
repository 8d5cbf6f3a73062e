#pragma once

#include "solver/methods/interior_point/cone_program.hpp"

namespace prox::conic {

// Roughly the shortest point that meets the linear rows alone. It shows how large they force an exponent to
// be.
Numbers nearest_linear_point(const ConeProgram& program);

}  // namespace prox::conic
