#include "stdlib/constants/arrangement.hpp"

#include <cmath>
#include <numeric>

#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/constants/slicing.hpp"

namespace prox::constants {

Matrix reshape(const Matrix& a, Shape shape) {
  if (shape == a.shape()) return a;
  if (!a.is_sparse() || a.low_rank()) {
    const Matrix dense = densify(a);
    return Matrix::dense_view(shape, dense.values().data(), Order::by_column, dense.owner());
  }
  std::vector<Triplet> entries;
  entries.reserve(a.stored());
  for_each_stored(a, [&](Index i, Index j, double value) {
    const Index place = i + j * a.rows();
    entries.push_back({place % shape.rows, place / shape.rows, value});
  });
  return Matrix::from_triplets(shape, entries);
}

Matrix diagonal_matrix(std::vector<double> values) {
  const Index n = std::ssize(values);
  std::vector<SparseIndex> starts(n + 1);
  std::iota(starts.begin(), starts.end(), 0);
  std::vector<SparseIndex> indices(starts.begin(), starts.end() - 1);
  return Matrix::sparse({n, n}, Order::by_column, std::move(starts), std::move(indices), std::move(values));
}

Matrix without_diagonal(const Matrix& a) {
  if (!a.is_sparse() || a.low_rank()) {
    std::vector<double> values = flatten(a);
    for (Index k = 0; k < std::min(a.rows(), a.cols()); ++k) values[k + k * a.rows()] = 0;
    return Matrix::dense(a.shape(), std::move(values));
  }
  std::vector<Triplet> entries;
  for_each_stored(a, [&](Index i, Index j, double value) {
    if (i != j) entries.push_back({i, j, value});
  });
  return Matrix::from_triplets(a.shape(), entries, a.order());
}

Matrix take_entries(const Matrix& a, std::span<const Index> places, Shape shape) {
  std::vector<double> values;
  values.reserve(places.size());
  for (const Index place : places) values.push_back(a(place % a.rows(), place / a.rows()));
  return Matrix::dense(shape, std::move(values));
}

Constant observed(const Constant& value) {
  const Matrix column = reshape(value.numbers(), {value.shape().size(), 1});
  Constant whole(column, value.shape().cols == 1 ? value.row_names : nullptr);
  if (std::ranges::none_of(column.values(), [](double x) { return std::isnan(x); })) return whole;
  const Matrix dense = densify(column);
  std::vector<Index> present;
  for (Index k = 0; k < dense.rows(); ++k) {
    if (!std::isnan(dense.values()[k])) present.push_back(k);
  }
  return slice(whole, {std::move(present)}, {});
}

}  // namespace prox::constants
