#include "solver/problem/operators/kronecker.hpp"

#include <fmt/core.h>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/threads.hpp"
#include "solver/problem/operators/selection.hpp"

namespace prox {
namespace {

// Lines `first` to `first + 2`, where the last one before `end` stands in for those past it.
kernels::Three three_lines(ConstSpan values, Index length, Index first, Index end) {
  const auto line = [&](Index k) { return &values[std::min(first + k, end - 1) * length]; };
  return {line(0), line(1), line(2)};
}

// The products of each line of a dense matrix with several vectors, which reads the matrix once.
void add_line_dots(const Matrix& a, Index copies, ConstSpan x, Span out, double factor) {
  const Index length = a.line_length();
  parallel_for(a.lines(), static_cast<double>(a.stored()), [&](Index begin, Index end) {
    for (Index line = begin; line < end; line += 3) {
      const kernels::Three lines = three_lines(a.values(), length, line, end);
      for (Index copy = 0; copy < copies; copy += 3) {
        const auto dots = kernels::nine_dots(lines, three_lines(x, length, copy, copies), length);
        for (Index k = 0; k < std::min<Index>(3, copies - copy); ++k) {
          for (Index j = 0; j < std::min<Index>(3, end - line); ++j)
            out[(copy + k) * a.lines() + line + j] += factor * dots[3 * k + j];
        }
      }
    }
  });
}

}  // namespace

void Kronecker::apply_add(ConstSpan x, Span out, double factor) const { product_add(false, x, out, factor); }

void Kronecker::adjoint_add(ConstSpan y, Span out, double factor) const { product_add(true, y, out, factor); }

void Kronecker::product_add(bool transposed, ConstSpan x, Span out, double factor) const {
  const Matrix& a = factor_.data();
  const auto [m, k] = transposed ? a.shape().transposed() : a.shape();
  const bool flipped = (a.order() == Order::by_row) != transposed;
  // The BLAS first copies the matrix, which a few columns do not repay, and it skips no zeros.
  const Index used = std::ssize(x) - std::ranges::count(x, 0.0);
  const bool thin =
      over_ == Over::columns && a.stored() > 1 << 17 && (flipped ? copies_ <= 8 : used <= 2 * k);
  if (thin && flipped && !a.is_sparse()) return add_line_dots(a, copies_, x, out, factor);
  if (!thin && !a.is_sparse()) {
    if (over_ == Over::columns) {
      gemm(Transpose{flipped}, Transpose::no, m, copies_, k, factor, a.values().data(), a.line_length(),
           x.data(), k, 1, out.data(), m);
    } else {
      gemm(Transpose::no, Transpose{!flipped}, copies_, m, k, factor, x.data(), copies_, a.values().data(),
           a.line_length(), 1, out.data(), copies_);
    }
    return;
  }
  const auto product = transposed ? multiply_transposed_add : multiply_add;
  for (Index copy = 0; copy < copies_; ++copy) {
    if (over_ == Over::columns) {
      product(a, x.subspan(copy * k, k), out.subspan(copy * m, m), factor);
      continue;
    }
    input_.resize(k);
    output_.assign(m, 0.0);
    for (Index j = 0; j < k; ++j) input_[j] = x[place(copy, j, k)];
    product(a, input_, output_, factor);
    for (Index i = 0; i < m; ++i) out[place(copy, i, m)] += output_[i];
  }
}

std::vector<double> Kronecker::squares(const Matrix& a, const Coefficients& weights) const {
  std::vector<double> result(a.cols() * copies_), own;
  for (Index copy = 0; copy < copies_; ++copy) {
    if (copy == 0 || !weights.is_uniform()) {
      own = prox::column_squares(
          a, tabulate(a.rows(), [&](Index i) { return weights[place(copy, i, a.rows())]; }));
    }
    for (Index j = 0; j < a.cols(); ++j) result[place(copy, j, a.cols())] = own[j];
  }
  return result;
}

std::vector<double> Kronecker::column_squares(const Coefficients& weights) const {
  return squares(factor(), weights);
}

std::vector<double> Kronecker::row_squares(const Coefficients& weights) const {
  return squares(factor().transposed(), weights);
}

bool Kronecker::same_as(const Operator& other) const {
  const auto* that = dynamic_cast<const Kronecker*>(&other);
  return that && copies_ == that->copies_ && over_ == that->over_ && factor_.same_as(that->factor_);
}

std::string Kronecker::describe() const {
  return fmt::format("{} on each of {} {}", factor_.describe(), copies_,
                     over_ == Over::columns ? "columns" : "rows");
}

Matrix Kronecker::make_matrix() const {
  const Selection eye(copies_, copies_, 0, 1);
  return over_ == Over::columns ? kronecker(eye.matrix(), factor()) : kronecker(factor(), eye.matrix());
}

}  // namespace prox
