// The methods of the lecture notes, step for step, on the problem as written.
#pragma once

#include "solver/driver/method.hpp"

namespace prox {

const Method& gradient_method();
const Method& ista_method();
const Method& fista_method();
const Method& subgradient_method();
const Method& proximal_point_method();

}  // namespace prox
