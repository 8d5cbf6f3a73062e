#include "solver/linalg/matrix_algebra.hpp"

#include <cmath>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/linalg/threads.hpp"
#include "solver/linalg/work.hpp"

namespace prox {
namespace {

Transpose as_stored(const Matrix& a) { return a.order() == Order::by_row ? Transpose::yes : Transpose::no; }

Matrix dense_times_dense(const Matrix& a, const Matrix& b) {
  std::vector<double> values(a.rows() * b.cols());
  gemm(as_stored(a), as_stored(b), a.rows(), b.cols(), a.cols(), 1, a.values().data(), a.line_length(),
       b.values().data(), b.line_length(), 0, values.data(), a.rows());
  return Matrix::dense({a.rows(), b.cols()}, std::move(values));
}

Matrix sparse_times_dense(const Matrix& a, const Matrix& b) {
  const Matrix columns = to_dense(b);
  std::vector<double> values(a.rows() * b.cols());
  parallel_for(b.cols(), static_cast<double>(a.stored() * b.cols()), [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      multiply_add(a, columns.values().subspan(j * b.rows(), b.rows()),
                   Span(values).subspan(j * a.rows(), a.rows()));
    }
  });
  return Matrix::dense({a.rows(), b.cols()}, std::move(values));
}

bool is_nearly_dense(const Matrix& a) { return a.stored() > 1000 && 4 * a.stored() >= a.shape().size(); }

// Gustavson's product, row by row.
Matrix sparse_times_sparse(const Matrix& a, const Matrix& b) {
  if (is_nearly_dense(a) && is_nearly_dense(b))
    return to_sparse(dense_times_dense(to_dense(a), to_dense(b)), Order::by_row);
  const Matrix left = to_sparse(a, Order::by_row), right = to_sparse(b, Order::by_row);
  SparseBuilder builder;
  std::vector<double> totals(b.cols());
  std::vector<Index> last_row(b.cols(), -1), touched;
  for (Index i = 0; i < a.rows(); ++i) {
    touched.clear();
    double products = 0;
    for_each_in_line(left, i, [&](Index k, double factor) {
      products += right.starts()[k + 1] - right.starts()[k];
      for_each_in_line(right, k, [&](Index j, double value) {
        if (std::exchange(last_row[j], i) != i) touched.push_back(j);
        totals[j] += factor * value;
      });
    });
    count_work(2 * products);
    std::ranges::sort(touched);
    for (const Index j : touched) builder.add(j, std::exchange(totals[j], 0.0));
    builder.end_line();
  }
  return builder.finish({a.rows(), b.cols()}, Order::by_row);
}

// The lower triangle of out += A' diag(weights) A, over the rows whose weight has this sign. Rows are
// scaled a panel at a time, so that A is never copied whole.
void add_weighted_gram(const Matrix& a, const Coefficients& weights, double sign, Span out) {
  const Index n = a.cols(),
              height = std::min(a.rows(), std::max<Index>(256, (1 << 16) / std::max<Index>(n, 1)));
  std::vector<double> panel(height * n), roots(height);
  for (Index top = 0; top < a.rows(); top += height) {
    const Index count = std::min(height, a.rows() - top);
    bool used = false;
    for (Index i = 0; i < count; ++i) {
      roots[i] = std::sqrt(std::max(sign * weights[top + i], 0.0));
      used = used || roots[i] != 0;
    }
    if (!used) continue;
    if (a.order() == Order::by_column) {
      for (Index j = 0; j < n; ++j) {
        kernels::product(roots, a.values().subspan(j * a.rows() + top, count),
                         Span(panel).subspan(j * count, count));
      }
      syrk(Transpose::yes, n, count, sign, panel.data(), count, 1, out.data(), n);
    } else {
      for (Index i = 0; i < count; ++i) {
        for_each_in_line(a, top + i, [&](Index j, double value) { panel[i * n + j] = roots[i] * value; });
      }
      syrk(Transpose::no, n, count, sign, panel.data(), n, 1, out.data(), n);
    }
  }
}

}  // namespace

Matrix multiply(const Matrix& a, const Matrix& b) {
  if (!b.is_sparse()) return a.is_sparse() ? sparse_times_dense(a, b) : dense_times_dense(a, b);
  if (!a.is_sparse()) return sparse_times_dense(b.transposed(), a.transposed()).transposed();
  Matrix result = sparse_times_sparse(a.without_low_rank(), b.without_low_rank());
  if (const auto* part = b.low_rank()) {
    result = result.plus_low_rank(multiply(a.without_low_rank(), part->left), part->right);
  }
  if (const auto* part = a.low_rank())
    result = result.plus_low_rank(part->left, multiply(b.transposed(), part->right));
  return result;
}

Matrix add(const Matrix& a, const Matrix& b, double factor_of_b) {
  const Order order = a.order();
  if (!a.is_sparse() || !b.is_sparse()) {
    std::vector<double> values(a.shape().size());
    kernels::axpby(1, to_dense(a, order).values(), factor_of_b, to_dense(b, order).values(), values);
    return Matrix::dense(a.shape(), std::move(values), order);
  }
  const Matrix second = to_sparse(b.without_low_rank(), order);
  SparseBuilder builder;
  for (Index line = 0; line < a.lines(); ++line) {
    builder.add_line(a, line);
    builder.add_line(second, line, factor_of_b);
    builder.end_line();
  }
  Matrix result = builder.finish(a.shape(), order);
  if (const auto* part = a.low_rank()) result = result.plus_low_rank(part->left, part->right);
  if (const auto* part = b.low_rank())
    result = result.plus_low_rank(scale(part->left, factor_of_b), part->right);
  return result;
}

Matrix scale(const Matrix& a, const Coefficients& rows, const Coefficients& cols) {
  if (rows.is(1) && cols.is(1)) return a;
  const Coefficients& of_line = a.order() == Order::by_row ? rows : cols;
  const Coefficients& of_place = a.order() == Order::by_row ? cols : rows;
  std::vector<double> values(a.stored());
  parallel_for(a.lines(), static_cast<double>(a.stored()), [&](Index begin, Index end) {
    double* next = values.data() + (a.is_sparse() ? a.starts()[begin] : begin * a.line_length());
    for (Index line = begin; line < end; ++line) {
      const double factor = of_line[line];
      for_each_in_line(a, line,
                       [&](Index place, double value) { *next++ = factor * of_place[place] * value; });
    }
  });
  if (!a.is_sparse()) return Matrix::dense(a.shape(), std::move(values), a.order());
  // The pattern is shared with `a`.
  const auto owner = std::make_shared<const std::pair<std::vector<double>, Matrix>>(std::move(values), a);
  const Matrix result =
      Matrix::sparse_view(a.shape(), a.order(), a.starts(), a.indices(), owner->first.data(), owner);
  const auto* part = a.low_rank();
  return part ? result.plus_low_rank(scale(part->left, rows), scale(part->right, cols)) : result;
}

Matrix kronecker(const Matrix& a, const Matrix& b) {
  const Shape shape{a.rows() * b.rows(), a.cols() * b.cols()};
  if (!a.is_sparse() && !b.is_sparse()) {
    const Matrix left = to_dense(a), right = to_dense(b);
    std::vector<double> values;
    values.reserve(shape.size());
    for (Index j = 0; j < shape.cols; ++j) {
      for_each_in_line(left, j / b.cols(), [&](Index, double factor) {
        for_each_in_line(right, j % b.cols(), [&](Index, double value) { values.push_back(factor * value); });
      });
    }
    return Matrix::dense(shape, std::move(values));
  }
  const Matrix left = to_sparse(a, Order::by_row), right = to_sparse(b, Order::by_row);
  SparseBuilder builder;
  builder.reserve(left.stored() * right.stored());
  for (Index i = 0; i < shape.rows; ++i) {
    for_each_in_line(left, i / b.rows(), [&](Index j, double factor) {
      builder.add_line(right, i % b.rows(), factor, j * b.cols());
    });
    builder.end_line();
  }
  return builder.finish(shape, Order::by_row);
}

Matrix gram(const Matrix& a, const Coefficients& weights) {
  if (a.is_sparse() && is_nearly_dense(a))
    return to_sparse(gram(to_dense(a, a.order()), weights), Order::by_row);
  if (a.is_sparse()) return multiply(a.transposed(), scale(a, weights));
  const Index n = a.cols();
  std::vector<double> values(n * n);
  if (weights.is_uniform()) {
    syrk(as_stored(a.transposed()), n, a.rows(), weights[0], a.values().data(), a.line_length(), 0,
         values.data(), n);
  } else {
    for (const double sign : {1.0, -1.0}) add_weighted_gram(a, weights, sign, values);
  }
  mirror_lower(n, values);
  return Matrix::dense({n, n}, std::move(values));
}

}  // namespace prox
