// On millions of entries, faulting in new pages costs several times as much as a pass over them.
#pragma once

#include "solver/linalg/coefficients.hpp"

namespace prox {

// Asks for huge pages under memory that has not been written yet. Does nothing to a short array.
void prefer_huge_pages(double* data, Index size);

// Leaves the pages of a long array for the system to supply, zeroed, when they are first written.
void set_zero(Span entries);

std::vector<double> copy_of(ConstSpan entries);
// (values - origin) * factor
Coefficients rescaled(Index size, const Coefficients& values, double origin, double factor);

}  // namespace prox
