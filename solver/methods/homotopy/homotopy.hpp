#pragma once

#include "solver/driver/method.hpp"

namespace prox {

// Basis pursuit and its relatives: a weighted ℓ1 norm, possibly with sign constraints, under wide equations.
const Method& homotopy_method();

}  // namespace prox
