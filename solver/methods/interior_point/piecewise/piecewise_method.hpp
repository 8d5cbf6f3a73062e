#pragma once

#include "solver/methods/method.hpp"

namespace prox {

const Method& piecewise_ipm_method();

}  // namespace prox
