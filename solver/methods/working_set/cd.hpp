#pragma once

#include "solver/methods/method.hpp"

namespace prox {

// Block coordinate descent inside proximal Newton, on a working set of the variables.
const Method& cd_method();

}  // namespace prox
