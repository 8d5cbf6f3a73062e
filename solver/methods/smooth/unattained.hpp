#pragma once

#include "solver/driver/method.hpp"

namespace prox {

// Warns if the monitor's solution only approaches an infimum that no point attains, as a logistic fit to
// separable classes does. It looks at smooth convex problems, whichever method solved them.
void warn_if_unattained(const Problem& problem, Monitor& monitor);

}  // namespace prox
