#pragma once

#include "solver/driver/method.hpp"

namespace prox {

const Method& pareto_method();

}  // namespace prox
