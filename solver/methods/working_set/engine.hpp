#pragma once

#include "solver/driver/method.hpp"
#include "solver/methods/working_set/roles.hpp"

namespace prox::working_set {

// The most variables for which a Gram matrix is kept.
Index gram_capacity(const Problem& problem, const Roles& roles);

// Solves on a working set, scans the other variables, takes in those that want to move, and repeats.
void run_engine(const Problem& problem, const Roles& roles, const Iterate& start, Monitor& monitor);

}  // namespace prox::working_set
