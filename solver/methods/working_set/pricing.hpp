#pragma once

#include "solver/driver/method.hpp"

namespace prox {

const Method& pricing_method();

}  // namespace prox
