#pragma once

#include "solver/driver/method.hpp"

namespace prox {

// Block coordinate descent inside proximal Newton, on a working set of the variables.
const Method& cd_method();

}  // namespace prox
