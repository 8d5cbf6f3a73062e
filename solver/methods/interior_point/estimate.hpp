#pragma once

#include "solver/problem/problem.hpp"

namespace prox::conic {

struct Estimate {
  double cost = 0;    // in multiplications of a plain matrix-vector product
  double memory = 0;  // bytes
};

// What solve_in_cones would take, from the shapes. Only a small sparse problem has its pattern analysed.
Estimate estimate_in_cones(const Problem& problem, bool thorough);

}  // namespace prox::conic
