// Products with data that is rounded to single precision, which halves what must be read. For
// approximate Hessians; vectors and sums stay in double precision.
#pragma once

#include <cstdlib>
#include <memory>

#include "solver/linalg/basics.hpp"

namespace prox::single {

double dot(const float* a, ConstSpan y);
void axpy(double factor, const float* a, Span out);
// out = factor * a .* b. Returns the sum of its squares before rounding.
double round_product(double factor, ConstSpan a, const double* b, float* out);
// C = A' A for the columns from `first` on: above the diagonal, and on it. A is rows x cols.
void extend_gram(const float* a, Shape shape, Index first, float* c, Index stride);

// Room that costs nothing until it is touched, in huge pages where the system has them.
struct Release {
  void operator()(float* memory) const { std::free(memory); }
};
using Room = std::unique_ptr<float[], Release>;
Room reserve(Index count);

}  // namespace prox::single
