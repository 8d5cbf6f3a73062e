#pragma once

#include "solver/methods/method.hpp"

namespace prox {

const Method& pareto_method();

}  // namespace prox
