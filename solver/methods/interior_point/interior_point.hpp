#pragma once

#include "solver/methods/method.hpp"

namespace prox {

const Method& interior_point_method();

}  // namespace prox
