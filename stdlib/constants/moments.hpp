// The means and variances of columns, and what is made from them.
#pragma once

#include "stdlib/constants/constant.hpp"

namespace prox::constants {

// Of the cells of a column that are not missing.
struct Moments {
  double mean = 0;
  double variance = 0;  // exactly 0 for a constant column
  Index missing = 0;
};

std::vector<Moments> column_moments(const Matrix& a);
// Each column less its mean, and over its standard deviation if `rescale`.
Constant shift_columns(const Constant& value, const std::vector<Moments>& moments, bool rescale);
// The standard deviation of each column, or for a scalar shape that of all together.
Matrix deviations(const std::vector<Moments>& moments, Shape shape);

}  // namespace prox::constants
