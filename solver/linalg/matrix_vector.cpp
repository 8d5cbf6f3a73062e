// Products of a matrix and a vector, and the other single passes over a matrix.
#include <array>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/linalg/sparse_loops.hpp"
#include "solver/linalg/threads.hpp"
#include "solver/linalg/work.hpp"

namespace prox {
namespace {

constexpr Index batch = 32;

// out[line] += factor * (that line)' x
void dense_line_dots(const Matrix& a, ConstSpan x, Span out, double factor) {
  parallel_for(a.lines(), static_cast<double>(a.stored()), [&](Index begin, Index end) {
    std::array<const double*, batch> lines;
    std::array<double, batch> dots;
    for (Index first = begin; first < end; first += batch) {
      const Index count = std::min(batch, end - first);
      for (Index k = 0; k < count; ++k) lines[k] = a.values().data() + (first + k) * a.line_length();
      kernels::column_dots(std::span(lines).first(count), x, dots);
      for (Index k = 0; k < count; ++k) out[first + k] += factor * dots[k];
    }
  });
}

// out += factor * Σ x[line] * (that line). Each thread has its own part of `out`.
void dense_line_sum(const Matrix& a, ConstSpan x, Span out, double factor) {
  const Index used = std::ssize(x) - std::ranges::count(x, 0.0);
  parallel_for(a.line_length(), static_cast<double>(used * a.line_length()), [&](Index begin, Index end) {
    std::array<const double*, batch> lines;
    std::array<double, batch> factors;
    for (Index line = 0; line < a.lines();) {
      Index count = 0;
      for (; line < a.lines() && count < batch; ++line) {
        if (x[line] == 0) continue;
        lines[count] = a.values().data() + line * a.line_length() + begin;
        factors[count++] = factor * x[line];
      }
      kernels::add_columns(std::span(lines).first(count), factors, out.subspan(begin, end - begin));
    }
  });
}

void sparse_line_dots(const Matrix& a, ConstSpan x, Span out, double factor) {
  const SparseIndex *starts = a.starts(), *indices = a.indices();
  const double* values = a.values().data();
  parallel_for(a.stored(), 3.0 * static_cast<double>(a.stored()), [&](Index begin, Index end) {
    const Index first = std::lower_bound(starts, starts + a.lines(), begin) - starts;
    const Index last = std::lower_bound(starts, starts + a.lines(), end) - starts;

    for (Index line = first; line < last; ++line) {
      const Index start = starts[line];
      out[line] += factor * gathered_dot(values + start, indices + start, starts[line + 1] - start, x.data());
    }
  });
}

void sparse_line_sum(const Matrix& a, ConstSpan x, Span out, double factor) {
  for (Index line = 0; line < a.lines(); ++line) {
    if (x[line] == 0) continue;
    const double weight = factor * x[line];
    for_each_in_line(a, line, [&](Index place, double value) { out[place] += weight * value; });
  }
}

ConstSpan column_of(const Matrix& a, Index j) { return a.values().subspan(j * a.rows(), a.rows()); }

void product_add(const Matrix& a, bool transposed, ConstSpan x, Span out, double factor) {
  count_work(static_cast<double>((a.is_sparse() ? 2 : 1) * a.stored()));
  if ((a.order() == Order::by_column) == transposed) {
    (a.is_sparse() ? sparse_line_dots : dense_line_dots)(a, x, out, factor);
  } else {
    (a.is_sparse() ? sparse_line_sum : dense_line_sum)(a, x, out, factor);
  }
  if (!a.low_rank()) return;
  const Matrix& inner = transposed ? a.low_rank()->left : a.low_rank()->right;
  const Matrix& outer = transposed ? a.low_rank()->right : a.low_rank()->left;
  for (Index k = 0; k < inner.cols(); ++k) {
    kernels::axpy(factor * kernels::dot(column_of(inner, k), x), column_of(outer, k), out);
  }
}

// With A = S + L R', adds what L R' brings to the squares of S.
void add_low_rank_squares(const Matrix& a, const Coefficients& weights, Span squares) {
  const auto& [left, right] = *a.low_rank();
  const Matrix weighted = scale(left, weights);
  const Matrix cross = multiply(a.without_low_rank().transposed(), weighted);
  const Matrix own = multiply(right, multiply(left.transposed(), weighted));
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index k = 0; k < right.cols(); ++k) squares[j] += right(j, k) * (2 * cross(j, k) + own(j, k));
    squares[j] = std::max(squares[j], 0.0);
  }
}

}  // namespace

void multiply_add(const Matrix& a, ConstSpan x, Span out, double factor) {
  product_add(a, false, x, out, factor);
}

void multiply_transposed_add(const Matrix& a, ConstSpan y, Span out, double factor) {
  product_add(a, true, y, out, factor);
}

std::vector<double> column_squares(const Matrix& a, const Coefficients& weights) {
  count_work(2 * static_cast<double>(a.stored()));
  std::vector<double> squares(a.cols());
  if (a.order() == Order::by_row) {
    for (Index i = 0; i < a.rows(); ++i) {
      const double weight = weights[i];
      for_each_in_line(a, i, [&](Index j, double value) { squares[j] += weight * value * value; });
    }
  } else {
    parallel_for(a.cols(), static_cast<double>(a.stored()), [&](Index begin, Index end) {
      for (Index j = begin; j < end; ++j) {
        if (a.is_sparse() || a.rows() == 0) {
          for_each_in_line(a, j, [&](Index i, double value) { squares[j] += weights[i] * value * value; });
          continue;
        }
        const ConstSpan column = column_of(a, j);
        squares[j] = weights.is_uniform()
                         ? weights[0] * kernels::dot(column, column)
                         : kernels::weighted_dot({weights.data(), column.size()}, column, column);
      }
    });
  }
  if (a.low_rank()) add_low_rank_squares(a, weights, squares);
  return squares;
}

bool all_finite(const Matrix& a) {
  if (a.low_rank() && !(all_finite(a.low_rank()->left) && all_finite(a.low_rank()->right))) return false;
  return parallel_sum(a.stored(), static_cast<double>(a.stored()), [&](Index begin, Index end) {
           return kernels::all_finite(a.values().subspan(begin, end - begin)) ? 0.0 : 1.0;
         }) == 0;
}

}  // namespace prox
