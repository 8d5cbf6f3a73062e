// Arithmetic on data matrices. Sparse stays sparse, and nothing is copied that can be shared.
#pragma once

#include "solver/linalg/coefficients.hpp"
#include "solver/linalg/matrix.hpp"

namespace prox {

// out += factor * A x and out += factor * A' y. Threaded when large; zeros of the input cost nothing
// where the order allows.
void multiply_add(const Matrix& a, ConstSpan x, Span out, double factor = 1);
void multiply_transposed_add(const Matrix& a, ConstSpan y, Span out, double factor = 1);

Matrix multiply(const Matrix& a, const Matrix& b);
Matrix add(const Matrix& a, const Matrix& b, double factor_of_b = 1);
// diag(rows) * A * diag(cols)
Matrix scale(const Matrix& a, const Coefficients& rows, const Coefficients& cols = 1.0);
Matrix kronecker(const Matrix& a, const Matrix& b);
// A' diag(weights) A, whole and symmetric; dense if A is.
Matrix gram(const Matrix& a, const Coefficients& weights = 1.0);

// Indices start at 0 and may repeat; -1 gives a line of zeros.
Matrix take_rows(const Matrix& a, std::span<const Index> rows);
Matrix take_cols(const Matrix& a, std::span<const Index> cols);
Matrix stack_rows(std::span<const Matrix> parts);  // one above another
Matrix stack_cols(std::span<const Matrix> parts);  // side by side

// Each returns its argument where that is already so. Neither result has a low-rank part.
Matrix to_dense(const Matrix& a, Order order = Order::by_column);
Matrix to_sparse(const Matrix& a, Order order = Order::by_column);
// All the entries, column by column.
Coefficients entries_of(const Matrix& a);

// Σᵢ weightsᵢ aᵢⱼ² for each column j.
std::vector<double> column_squares(const Matrix& a, const Coefficients& weights = 1.0);
bool all_finite(const Matrix& a);

}  // namespace prox
