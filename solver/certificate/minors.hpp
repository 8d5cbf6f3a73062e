// A matrix can be semidefinite to within the rounding of its largest entry, and far from it in a row of small
// ones. Such duals would prove false bounds and rays wherever a set has no interior.
#pragma once

#include "solver/problem/problem.hpp"

namespace prox {

// For the dual of a semidefinite constraint, zeroes each row and column whose tiny diagonal entry has the
// wrong sign or is too small for the rest of the row. Other functions' duals stay as they are.
void drop_indefinite_rows(const Function& function, Vector& dual);

inline bool is_semidefinite_constraint(const Function& function) {
  return function.traits().indicator && function.traits().symmetric_matrix;
}

}  // namespace prox
