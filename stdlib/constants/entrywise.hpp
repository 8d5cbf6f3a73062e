// Entry-by-entry work on constants. Missing values spread, and sparse stays sparse where zeros stay zeros.
#pragma once

#include "stdlib/constants/constant.hpp"

namespace prox::constants {

using Unary = double (*)(double);
using Binary = double (*)(double, double);

// The shape of an entry-by-entry result. Only scalars broadcast; else it throws CallError.
Shape broadcast_shape(Shape a, Shape b, std::string_view operation);

// New values in the arrangement of `a`, whose indices are shared. A low-rank part is dropped.
Matrix with_values(const Matrix& a, std::vector<double> values);

// Replaces each stored entry by entry(row, col, value).
template <class F>
Matrix map_stored(const Matrix& pattern, const F& entry) {
  std::vector<double> values;
  values.reserve(pattern.stored());
  for_each_stored(pattern, [&](Index i, Index j, double value) { values.push_back(entry(i, j, value)); });
  return with_values(pattern, std::move(values));
}

// `f` sees missing values too.
Matrix map_entries(const Matrix& a, Unary f);
// For shapes that broadcast. `f` sees missing values too.
Matrix zip_entries(const Matrix& a, const Matrix& b, Binary f);

Matrix add_entries(const Matrix& a, const Matrix& b, bool subtract);
Matrix multiply_entries(const Matrix& a, const Matrix& b);
Matrix divide_entries(const Matrix& a, const Matrix& b);
Matrix raise_entries(const Matrix& a, const Matrix& b);

// The mask of holds(a, b). Text compares with text, in the order of its bytes.
Matrix compare_entries(const Constant& a, const Constant& b, Binary holds);

// Gives `result`, whose shape is `shape`, the names of an operand of that shape, unless it has its own.
void inherit_names(Constant& result, Shape shape, const Constant& operand, Shape operand_shape);

// The product a * b, with each entry missing whose row of `a` or column of `b` misses one. A product skips
// zeros, and so does not spread them by itself.
Matrix spread_missing(const Matrix& product, const Matrix& a, const Matrix& b);

// The first entry that is missing, else the first that is infinite, else 0.
double first_non_finite(const Matrix& a);

}  // namespace prox::constants
