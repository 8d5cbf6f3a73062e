#pragma once

#include "solver/driver/method.hpp"

namespace prox {

const Method& piecewise_ipm_method();

}  // namespace prox
