// Linear systems and matrix factors.
#include <fmt/core.h>

#include <cmath>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/constants/arrangement.hpp"
#include "stdlib/constants/functions.hpp"

namespace prox::constants {
namespace {

Index side_of(const Constant& value, std::string_view function) {
  const Shape shape = value.shape();
  if (shape.rows == shape.cols) return shape.rows;
  throw CallError(fmt::format("{} needs a square matrix, but this is {}", function, describe(shape)), "", 0);
}

double largest_size(ConstSpan values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

std::vector<double> symmetric_entries(const Matrix& a, std::string_view function) {
  std::vector<double> values = flatten(a);
  const Index n = a.rows();
  const double allowed = 1e-10 * largest_size(values);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) {
      if (std::abs(values[i + j * n] - values[j + i * n]) <= allowed) continue;
      throw CallError(fmt::format("{} needs a symmetric matrix, but its entries [{}, {}] and [{}, {}] differ",
                                  function, i + 1, j + 1, j + 1, i + 1),
                      "take its symmetric part, (A + A') / 2", 0);
    }
  }
  return values;
}

// The powers of two that bring each column's largest entry near 1.
std::vector<double> column_scales(const Matrix& a) {
  std::vector<double> scales(a.cols());
  for_each_stored(a, [&](Index, Index j, double x) { scales[j] = std::max(scales[j], std::abs(x)); });
  for (double& value : scales) value = std::isnormal(value) ? std::ldexp(1.0, -std::ilogb(value)) : 1;
  return scales;
}

// Rows and columns are balanced first, so that their units do not decide whether A counts as singular.
Matrix solve_square(const Matrix& a, const Matrix& b) {
  const Coefficients rows = column_scales(a.transposed());
  const Matrix by_rows = scale(a, rows);
  const Coefficients cols = column_scales(by_rows);
  const Matrix balanced = densify(scale(by_rows, 1.0, cols));
  Index rank = 0;
  std::vector<double> x =
      least_squares(a.shape(), balanced.values(), densify(scale(b, rows)).values(), &rank);
  if (rank < a.rows()) {
    throw CallError(
        fmt::format("the matrix is singular: it is {} but has rank {}", describe(a.shape()), rank), "", 0);
  }
  return scale(Matrix::dense(b.shape(), std::move(x)), cols);
}

Matrix solve_system(const Matrix& a, const Matrix& b) {
  const Shape shape{a.cols(), b.cols()};
  if (shape.size() == 0 || a.rows() == 0) return filled(shape, 0);
  if (!all_finite(a) || !all_finite(b)) return filled(shape, not_a_number);
  const Matrix left = densify(a);
  const Matrix right = densify(b);
  if (a.rows() == a.cols()) return solve_square(left, right);
  return Matrix::dense(shape, least_squares(a.shape(), left.values(), right.values()));
}

Constant solve(Inputs in) {
  if (in[0].shape().rows != in[1].shape().rows) {
    throw CallError(fmt::format("A and B must have the same number of rows, but are {} and {}",
                                describe(in[0].shape()), describe(in[1].shape())));
  }
  return {solve_system(in[0].numbers(), in[1].numbers()), in[0].col_names, in[1].col_names};
}

Constant inv(Inputs in) {
  const Matrix identity = diagonal_matrix(std::vector<double>(side_of(in[0], "inv"), 1.0));
  return {solve_system(in[0].numbers(), identity), in[0].col_names, in[0].row_names};
}

Constant chol(Inputs in) {
  const Index n = side_of(in[0], "chol");
  if (n == 0 || !all_finite(in[0].numbers())) return filled({n, n}, not_a_number);
  std::vector<double> factor = symmetric_entries(in[0].matrix, "chol");
  if (!cholesky(n, factor)) {
    throw CallError("chol needs a positive definite matrix, and this is not",
                    "sqrtm takes a semidefinite one", 0);
  }
  for (Index j = 0; j < n; ++j) std::fill_n(factor.begin() + j * n, j, 0.0);
  return {Matrix::dense({n, n}, std::move(factor)), in[0].row_names};
}

Constant sqrtm(Inputs in) {
  const Index n = side_of(in[0], "sqrtm");
  if (n == 0 || !all_finite(in[0].numbers())) return filled({n, n}, not_a_number);
  std::vector<double> entries = symmetric_entries(in[0].matrix, "sqrtm");
  SymmetricEigen eigen(n);
  eigen.compute(entries);
  std::vector<double> roots(eigen.values().begin(), eigen.values().end());
  if (roots.front() < -1e-10 * largest_size(roots)) {
    throw CallError(
        fmt::format("sqrtm needs a positive semidefinite matrix, but this has the eigenvalue {:.6g}",
                    roots.front()),
        "", 0);
  }
  for (double& root : roots) root = std::sqrt(std::max(root, 0.0));
  eigen.assemble(roots, entries);
  return {Matrix::dense({n, n}, std::move(entries)), in[0].row_names, in[0].col_names};
}

}  // namespace

std::vector<Function> matrix_functions() {
  using enum Function::Result;
  const std::vector<Parameter> a{required("A")};
  return {
      {"solve",
       {required("A"), required("B")},
       "the X with A * X = B",
       "Least squares where A is tall, and the least norm where it is wide.",
       solve},
      {"inv", a, "A⁻¹", "The inverse of a square matrix.", inv, like_first},
      {"chol", a, "the lower L with L * L' = A", "The Cholesky factor of a positive definite matrix.", chol,
       like_first},
      {"sqrtm", a, "the symmetric S with S * S = A", "The square root of a positive semidefinite matrix.",
       sqrtm, like_first},
  };
}

}  // namespace prox::constants
