// Plain dense arithmetic to test operators and matrices against.
#pragma once

#include <doctest/doctest.h>

#include <cmath>
#include <functional>

#include "solver/problem/operator.hpp"

namespace prox::testing {

// The same irregular numbers in [-1, 1] on every run.
inline std::vector<double> wobble(Index size, int seed) {
  std::vector<double> values(size);
  for (Index i = 0; i < size; ++i)
    values[i] = std::sin(static_cast<double>((i + seed) * (i + 3 * seed + 1)) + 0.5);
  return values;
}

inline Matrix table_of(Shape shape, const std::function<double(Index, Index)>& entry) {
  std::vector<double> values(shape.size());
  for (Index k = 0; k < shape.size(); ++k) values[k] = entry(k % shape.rows, k / shape.rows);
  return Matrix::dense(shape, std::move(values));
}

inline Matrix plain_product(const Matrix& a, const Matrix& b) {
  return table_of({a.rows(), b.cols()}, [&](Index i, Index j) {
    double total = 0;
    for (Index k = 0; k < a.cols(); ++k) total += a(i, k) * b(k, j);
    return total;
  });
}

// The largest difference between entries, relative to the largest entry or to 1.
inline double distance(const Matrix& found, const Matrix& wanted) {
  if (found.shape() != wanted.shape()) return infinity;
  double most = 0, size = 1;
  for (Index i = 0; i < wanted.rows(); ++i) {
    for (Index j = 0; j < wanted.cols(); ++j) {
      if (std::isnan(found(i, j))) return infinity;
      most = std::max(most, std::abs(found(i, j) - wanted(i, j)));
      size = std::max(size, std::abs(wanted(i, j)));
    }
  }
  return most / size;
}

// Checks that `out += factor * A x` holds of a product.
inline void check_product(const std::function<void(ConstSpan, Span, double)>& product, const Matrix& wanted) {
  const std::vector<double> x = wobble(wanted.cols(), 1), before = wobble(wanted.rows(), 2);
  std::vector<double> out = before;
  product(x, out, -2);
  const Matrix image = plain_product(wanted, Matrix::column(x));
  CHECK(distance(Matrix::column(out), table_of(image.shape(), [&](Index i, Index) {
                   return before[i] - 2 * image(i, 0);
                 })) < 1e-11);
}

// Checks everything that an operator says of itself against its entries.
inline void check_operator(const Operator& a, const Matrix& wanted) {
  INFO(a.describe());
  REQUIRE(Shape{a.rows(), a.cols()} == wanted.shape());
  check_product([&](ConstSpan x, Span out, double factor) { a.apply_add(x, out, factor); }, wanted);
  check_product([&](ConstSpan y, Span out, double factor) { a.adjoint_add(y, out, factor); },
                wanted.transposed());
  CHECK(distance(a.matrix(), wanted) < 1e-11);
  CHECK(static_cast<double>(a.matrix().stored()) <= a.explicit_entries());
  CHECK((!a.matrix().is_sparse() || a.matrix().order() == Order::by_row));
  CHECK(a.same_as(a));

  const Matrix squares =
      table_of(wanted.shape(), [&](Index i, Index j) { return wanted(i, j) * wanted(i, j); });
  const auto weights = [](Index size) {
    return table_of({size, 1}, [](Index i, Index) { return 1 + static_cast<double>(i % 3); });
  };
  const auto same_weights = [](Index size) {
    return tabulate(size, [](Index i) { return 1 + static_cast<double>(i % 3); });
  };
  CHECK(distance(Matrix::column(a.row_squares(same_weights(a.cols()))),
                 plain_product(squares, weights(a.cols()))) < 1e-11);
  CHECK(distance(Matrix::column(a.column_squares(same_weights(a.rows()))),
                 plain_product(squares.transposed(), weights(a.rows()))) < 1e-11);

  // Any vector gives a lower bound on the norm, and a few power steps a close one.
  const Matrix outer = plain_product(wanted, wanted.transposed());
  Matrix y = Matrix::column(wobble(a.rows(), 3));
  double lower = 0;
  for (int step = 0; step < 8; ++step) {
    const double length = std::sqrt(plain_product(y.transposed(), y)(0, 0));
    if (length == 0) break;
    if (step > 0) lower = std::sqrt(length);
    y = plain_product(outer, table_of(y.shape(), [&](Index i, Index) { return y(i, 0) / length; }));
  }
  CHECK(a.norm_bound() >= lower * (1 - 1e-9) - 1e-12);
  if (const auto frame = a.tight_frame()) {
    CHECK(distance(outer, table_of(outer.shape(), [&](Index i, Index j) { return i == j ? *frame : 0; })) <
          1e-11);
  }
}

}  // namespace prox::testing
