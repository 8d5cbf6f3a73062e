// Conversions, slices and stacks of matrices.
#include <numeric>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/linalg/threads.hpp"

namespace prox {
namespace {

Order other(Order order) { return order == Order::by_column ? Order::by_row : Order::by_column; }

Matrix reordered_dense(const Matrix& a) {
  if (a.shape().is_line())
    return Matrix::dense_view(a.shape(), a.values().data(), other(a.order()), a.owner());
  const Index lines = a.lines(), length = a.line_length();
  const double* from = a.values().data();
  std::vector<double> values(a.stored());
  parallel_for(length, static_cast<double>(a.stored()), [&](Index begin, Index end) {
    constexpr Index tile = 16;
    for (Index first = begin; first < end; first += tile) {
      const Index last = std::min(first + tile, end);
      for (Index line = 0; line < lines; ++line) {
        for (Index k = first; k < last; ++k) values[k * lines + line] = from[line * length + k];
      }
    }
  });
  return Matrix::dense(a.shape(), std::move(values), other(a.order()));
}

Matrix reordered_sparse(const Matrix& a) {
  std::vector<SparseIndex> starts(a.line_length() + 1, 0), indices(a.stored());
  std::vector<double> values(a.stored());
  for (Index k = 0; k < a.stored(); ++k) ++starts[a.indices()[k] + 1];
  // Each start is held one place late, and moves up to the next line's start as its line fills.
  std::exclusive_scan(starts.begin() + 1, starts.end(), starts.begin() + 1, SparseIndex{0});
  for (Index line = 0; line < a.lines(); ++line) {
    for_each_in_line(a, line, [&](Index place, double value) {
      const SparseIndex k = starts[place + 1]++;
      indices[k] = static_cast<SparseIndex>(line);
      values[k] = value;
    });
  }
  return Matrix::sparse(a.shape(), other(a.order()), std::move(starts), std::move(indices),
                        std::move(values));
}

bool is_run(std::span<const Index> places) {
  for (Index k = 0; k < std::ssize(places); ++k) {
    if (places[k] != places[0] + k) return false;
  }
  return !places.empty() && places[0] >= 0;
}

Matrix take_dense_rows(const Matrix& a, std::span<const Index> rows) {
  const Shape shape{std::ssize(rows), a.cols()};
  const double* from = a.values().data();
  if ((a.order() == Order::by_row || a.cols() == 1) && is_run(rows)) {
    return Matrix::dense_view(shape, from + rows[0] * a.cols(), a.order(), a.owner());
  }
  std::vector<double> values(shape.size());
  if (a.order() == Order::by_row) {
    for (Index i = 0; i < shape.rows; ++i) {
      if (rows[i] >= 0) std::copy_n(from + rows[i] * a.cols(), a.cols(), values.data() + i * a.cols());
    }
  } else {
    for (Index j = 0; j < shape.cols; ++j) {
      for (Index i = 0; i < shape.rows; ++i)
        values[j * shape.rows + i] = rows[i] < 0 ? 0 : from[j * a.rows() + rows[i]];
    }
  }
  return Matrix::dense(shape, std::move(values), a.order());
}

Matrix take_sparse_rows(const Matrix& a, std::span<const Index> rows) {
  SparseBuilder builder;
  if (a.order() == Order::by_row) {
    for (const Index row : rows) {
      if (row >= 0) builder.add_line(a, row);
      builder.end_line();
    }
  } else if (rows.size() == 1) {
    for (Index j = 0; j < a.cols(); ++j) {
      if (const double value = rows[0] < 0 ? 0 : a(rows[0], j); value != 0) builder.add(0, value);
      builder.end_line();
    }
  } else {
    // For each row of `a`, the list of the places that take it.
    std::vector<Index> first(a.rows(), -1), next(rows.size());
    for (Index i = std::ssize(rows) - 1; i >= 0; --i) {
      if (rows[i] >= 0) next[i] = std::exchange(first[rows[i]], i);
    }
    for (Index j = 0; j < a.cols(); ++j) {
      for_each_in_line(a, j, [&](Index row, double value) {
        for (Index i = first[row]; i >= 0; i = next[i]) builder.add(i, value);
      });
      builder.end_line();
    }
  }
  return builder.finish({std::ssize(rows), a.cols()}, a.order());
}

Matrix stack_dense_rows(std::span<const Matrix> parts, Shape shape, Order order) {
  std::vector<double> values(shape.size());
  Index top = 0;
  for (const Matrix& part : parts) {
    const Matrix dense = to_dense(part, order);
    const Index length = dense.line_length();
    for (Index line = 0; line < dense.lines(); ++line) {
      const Index place = order == Order::by_row ? (top + line) * shape.cols : line * shape.rows + top;
      std::copy_n(dense.values().data() + line * length, length, values.data() + place);
    }
    top += part.rows();
  }
  return Matrix::dense(shape, std::move(values), order);
}

Matrix stack_sparse_rows(std::span<const Matrix> parts, Shape shape) {
  SparseBuilder builder;
  for (const Matrix& part : parts) {
    const Matrix by_row = to_sparse(part.without_low_rank(), Order::by_row);
    for (Index i = 0; i < part.rows(); ++i) {
      builder.add_line(by_row, i);
      builder.end_line();
    }
  }
  Matrix result = builder.finish(shape, Order::by_row);
  Index top = 0;
  for (const Matrix& part : parts) {
    if (part.low_rank()) {
      std::vector<Index> rows(shape.rows, -1);
      std::iota(rows.begin() + top, rows.begin() + top + part.rows(), 0);
      result = result.plus_low_rank(take_rows(part.low_rank()->left, rows), part.low_rank()->right);
    }
    top += part.rows();
  }
  return result;
}

}  // namespace

Matrix to_dense(const Matrix& a, Order order) {
  if (!a.is_sparse()) return a.order() == order ? a : reordered_dense(a);
  if (order == Order::by_row) return to_dense(a.transposed()).transposed();
  std::vector<double> values(a.shape().size());
  const Index line_step = a.order() == order ? a.rows() : 1, place_step = a.order() == order ? 1 : a.rows();
  for (Index line = 0; line < a.lines(); ++line) {
    for_each_in_line(
        a, line, [&](Index place, double value) { values[line * line_step + place * place_step] = value; });
  }
  if (const Matrix::LowRank* part = a.low_rank()) {
    gemm(Transpose::no, Transpose::yes, a.rows(), a.cols(), part->left.cols(), 1, part->left.values().data(),
         a.rows(), part->right.values().data(), a.cols(), 1, values.data(), a.rows());
  }
  return Matrix::dense(a.shape(), std::move(values));
}

Matrix to_sparse(const Matrix& a, Order order) {
  if (a.is_sparse() && !a.low_rank()) return a.order() == order ? a : reordered_sparse(a);
  const Matrix dense = to_dense(a, order);
  SparseBuilder builder;
  builder.reserve(dense.stored() - std::ranges::count(dense.values(), 0.0));
  for (Index line = 0; line < dense.lines(); ++line) {
    builder.add_line(dense, line);
    builder.end_line();
  }
  return builder.finish(a.shape(), order);
}

Coefficients entries_of(const Matrix& a) {
  if (a.stored() == 0 && !a.low_rank()) return 0.0;
  const Matrix dense = to_dense(a);
  const ConstSpan values = dense.values();
  if (values.empty()) return 0.0;
  if (std::ranges::all_of(values, [&](double v) { return v == values[0]; })) return values[0];
  return {values.data(), dense.owner()};
}

Matrix take_rows(const Matrix& a, std::span<const Index> rows) {
  if (std::ssize(rows) == a.rows() && is_run(rows)) return a;
  if (!a.is_sparse()) return take_dense_rows(a, rows);
  const Matrix taken = take_sparse_rows(a.without_low_rank(), rows);
  return a.low_rank() ? taken.plus_low_rank(take_rows(a.low_rank()->left, rows), a.low_rank()->right) : taken;
}

Matrix take_cols(const Matrix& a, std::span<const Index> cols) {
  return take_rows(a.transposed(), cols).transposed();
}

Matrix stack_rows(std::span<const Matrix> parts) {
  if (parts.empty()) return {};
  if (parts.size() == 1) return parts[0];
  Shape shape{0, parts[0].cols()};
  Index by_row = 0;  // entries that are already in that order, less those that are not
  for (const Matrix& part : parts) {
    shape.rows += part.rows();
    if (!part.shape().is_line()) by_row += part.order() == Order::by_row ? part.stored() : -part.stored();
  }
  if (std::ranges::any_of(parts, &Matrix::is_sparse)) return stack_sparse_rows(parts, shape);
  return stack_dense_rows(parts, shape, by_row >= 0 ? Order::by_row : Order::by_column);
}

Matrix stack_cols(std::span<const Matrix> parts) {
  std::vector<Matrix> transposes;
  transposes.reserve(parts.size());
  for (const Matrix& part : parts) transposes.push_back(part.transposed());
  return stack_rows(transposes).transposed();
}

}  // namespace prox
