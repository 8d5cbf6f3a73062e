#pragma once

#include "solver/driver/method.hpp"

namespace prox {

const Method& divided_newton_method();

// A method's assessment, corrected for sums over divided rows if the problem has any: to other methods
// such a sum is one cheap function of the variables.
Assessment allow_for_division(const Method& method, const Problem& problem, Assessment assessment);

}  // namespace prox
