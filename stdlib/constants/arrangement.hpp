// Rearranging the entries of a constant. Sparse stays sparse.
#pragma once

#include "stdlib/constants/constant.hpp"

namespace prox::constants {

// Column by column, to a shape of the same size.
Matrix reshape(const Matrix& a, Shape shape);
Matrix diagonal_matrix(std::vector<double> values);
Matrix without_diagonal(const Matrix& a);
// The entries at these places, counted column by column, as a matrix of this shape.
Matrix take_entries(const Matrix& a, std::span<const Index> places, Shape shape);
// The vector of the entries that are not missing.
Constant observed(const Constant& value);

}  // namespace prox::constants
