// Values on constants, which keep sparse data sparse.
#pragma once

#include "stdlib/functions/support/calls.hpp"

namespace prox {

// A matrix with the layout of `like`, which has no low-rank part, and other stored values.
Matrix with_values(const Matrix& like, std::vector<double> values);
Matrix map_entries(const Matrix& a, double (*formula)(double));
// Either may be a scalar.
Matrix zip_entries(const Matrix& a, const Matrix& b, double (*formula)(double, double));
// Combines each group's entries, from `start`. Taking a second zero must change nothing.
Matrix fold_entries(const Arguments& x_and_by, double start, double (*step)(double, double));
// Entries that are not zero, column by column.
std::vector<Triplet> nonzeros_of(const Matrix& a);

// Unlike std::max and std::min, these spread a missing value.
double larger_of(double a, double b);
double smaller_of(double a, double b);

}  // namespace prox
