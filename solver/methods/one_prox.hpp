#pragma once

#include "solver/driver/method.hpp"

namespace prox {

// A model that is one prox is one call.
const Method& one_prox_method();

}  // namespace prox
