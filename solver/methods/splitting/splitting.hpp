// The general first-order methods, which take any sum of terms that have a prox.
#pragma once

#include "solver/driver/method.hpp"

namespace prox {

const Method& admm_method();
const Method& pdhg_method();

}  // namespace prox
