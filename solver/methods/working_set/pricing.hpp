#pragma once

#include "solver/methods/method.hpp"

namespace prox {

const Method& pricing_method();

}  // namespace prox
