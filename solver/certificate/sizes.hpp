// The sizes against which a number that vanishes at the solution is small or not.
#pragma once

#include "solver/certificate/duality.hpp"

namespace prox {

// For each variable, the larger of its own size at x and the size that the model's other numbers give it:
// those of the rows that hold it, then those of its neighbours' rows, and failing those 1 or the model's
// smallest number. A bound that does not bind never makes it larger.
Vector natural_sizes(const Problem& problem, const Vector& x);

// For each row, the root of the sum of the squares of its terms aᵢⱼ vⱼ.
Vector row_sizes(const Operator& map, const Vector& v);

// Whether a variable that vanishes has a size from the model's other numbers, or none.
enum class Vanishing { by_other_numbers, ignored };

// What changing each number of the objective's terms by `share` of its size could do.
Sensitivity sensitivity(const Problem& problem, TermArguments& arguments, double share, Vanishing vanishing);

}  // namespace prox
