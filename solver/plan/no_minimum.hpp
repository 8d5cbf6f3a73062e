// What is done about a problem whose objective improves for as long as some variables grow.
#pragma once

#include "solver/driver/monitor.hpp"

namespace prox {

// A logistic fit to separable classes approaches its infimum, and reaches it in double precision far along
// the ray through the best point. This judges the point there, if the problem is smooth and has one.
void follow_to_infimum(const Problem& problem, Monitor& monitor);

// Warns if the monitor's solution of a smooth convex problem only approaches an infimum that no point
// attains.
void warn_if_unattained(const Problem& problem, Monitor& monitor);

// The entries of a stalled solve's point that have grown far beyond the model's numbers, with zeros for the
// rest, if the objective gains from their growing further. Otherwise empty.
Vector runaway_part(const Problem& problem, Monitor& monitor);

}  // namespace prox
