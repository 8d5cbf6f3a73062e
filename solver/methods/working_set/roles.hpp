#pragma once

#include "solver/problem/problem.hpp"

namespace prox::working_set {

// What each term of a problem is to this engine.
struct Roles {
  std::vector<Index> losses;     // smooth, of any affine argument; the dearest first
  std::vector<Index> separable;  // penalties on a run of variables
  std::vector<Index> grouped;    // sums of functions of disjoint groups of variables
  std::string obstacle;          // empty if the engine applies
};

Roles assign_roles(const Problem& problem);

}  // namespace prox::working_set
