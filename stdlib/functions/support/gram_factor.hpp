#pragma once

#include <optional>

#include "solver/linalg/matrix.hpp"

namespace prox {

// An F with F'F = P and a row for each unit of P's rank, or nothing if the symmetric matrix P is not
// positive semidefinite. A sparse P gives a sparse F. The verdict does not depend on the variables' units.
std::optional<Matrix> gram_factor(const Matrix& p);

}  // namespace prox
