#pragma once

#include "solver/driver/method.hpp"

namespace prox {

const Method& interior_point_method();

}  // namespace prox
