// Products in double-double arithmetic, for sums whose terms cancel. A large operator with no explicit
// matrix, such as a transform, gives its ordinary product.
#pragma once

#include "solver/linalg/extended.hpp"
#include "solver/problem/problem.hpp"

namespace prox {

ExtendedVector extended_argument(const Term& term, ConstSpan x);                    // A x + b
void extended_adjoint_add(const OperatorPtr& a, ConstSpan y, ExtendedVector& out);  // out += A' y

}  // namespace prox
