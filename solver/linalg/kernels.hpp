// Vector loops, compiled for several instruction sets and chosen at run time. Each runs on one thread.
// The spans of a call have one length, and an output may be the very span of an input.
#pragma once

#include <array>

#include "solver/linalg/basics.hpp"

namespace prox::kernels {

double dot(ConstSpan a, ConstSpan b);
double weighted_dot(ConstSpan weights, ConstSpan a, ConstSpan b);
double sum(ConstSpan x);
double sum_abs(ConstSpan x);
double max_abs(ConstSpan x);  // NaN if any entry is
bool all_finite(ConstSpan x);

void axpy(double factor, ConstSpan x, Span out);                      // out += factor * x
void axpby(double a, ConstSpan x, double b, ConstSpan y, Span out);   // out = a * x + b * y
void product(ConstSpan a, ConstSpan b, Span out);                     // out = a .* b
void product_add(double factor, ConstSpan a, ConstSpan b, Span out);  // out += factor * a .* b

// Several columns at once, which reads and writes the vector once for every four of them.
using Columns = std::span<const double* const>;
void column_dots(Columns columns, ConstSpan y, Span dots);       // dots[j] = columns[j]' y
void add_columns(Columns columns, ConstSpan factors, Span out);  // out += Σ factors[j] * columns[j]
// dots[3 * k + j] = columns[j]' vectors[k], for three of each with `size` entries, in one pass over them.
using Three = std::array<const double*, 3>;
std::array<double, 9> nine_dots(const Three& columns, const Three& vectors, Index size);

// Right to a few units in the last place over the whole range, infinities included. NaN gives NaN.
void exp(ConstSpan x, Span out);
void log(ConstSpan x, Span out);
void logistic(ConstSpan x, Span out);  // log(1 + exp(x))
void sigmoid(ConstSpan x, Span out);   // 1 / (1 + exp(-x))

// NaN gives NaN.
void soft_threshold(ConstSpan x, double threshold, Span out);
void clamp(ConstSpan x, Interval bounds, Span out);

}  // namespace prox::kernels
