#include "solver/linalg/matrix_algebra.hpp"

#include "operator_checks.hpp"
#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/threads.hpp"

using namespace prox;
using namespace prox::testing;

namespace {

// Matrices of one shape in every kind of storage.
std::vector<Matrix> layouts(Shape shape) {
  const std::vector<double> values = wobble(shape.size(), 1);
  std::vector<Triplet> entries;
  for (Index k = 0; k < shape.size(); ++k) {
    if (values[k] > 0) entries.push_back({k % shape.rows, k / shape.rows, values[k]});
  }
  const Matrix sparse = Matrix::from_triplets(shape, entries);
  return {Matrix::dense(shape, values), Matrix::dense(shape, values, Order::by_row), sparse,
          Matrix::from_triplets(shape, entries, Order::by_row),
          sparse.plus_low_rank(Matrix::column(wobble(shape.rows, 2)), Matrix::column(wobble(shape.cols, 3)))};
}

void check_entries(const Matrix& found, Shape shape, const std::function<double(Index, Index)>& entry) {
  CHECK(distance(found, table_of(shape, entry)) < 1e-12);
}

Matrix eye(Index n) {
  return table_of({n, n}, [](Index i, Index j) { return i == j ? 1 : 0; });
}

}  // namespace

TEST_CASE("products with a vector, on one thread and on several") {
  const ThreadScope scope(3);
  for (const Shape shape : {Shape{1, 1}, {0, 3}, {3, 0}, {37, 70}, {410, 400}}) {
    for (const Matrix& a : layouts(shape)) {
      check_product([&](ConstSpan x, Span out, double factor) { multiply_add(a, x, out, factor); }, a);
      check_product([&](ConstSpan y, Span out, double factor) { multiply_transposed_add(a, y, out, factor); },
                    a.transposed());
    }
  }
}

TEST_CASE("storage does not change what is done to one matrix") {
  const Coefficients rows = wobble(5, 4), cols = wobble(4, 5);
  for (const Matrix& a : layouts({5, 4})) {
    for (const Order order : {Order::by_column, Order::by_row}) {
      CHECK(distance(to_dense(a, order), a) < 1e-15);
      CHECK(distance(to_sparse(a, order), a) < 1e-15);
      CHECK(to_dense(a, order).order() == order);
      CHECK(to_sparse(a, order).order() == order);
    }
    check_entries(scale(a, rows, cols), a.shape(),
                  [&](Index i, Index j) { return rows[i] * a(i, j) * cols[j]; });
    check_entries(a, a.shape(), [&](Index i, Index j) { return entries_of(a)[j * 5 + i]; });
    for (const std::vector<Index>& places : {std::vector<Index>{3, -1, 0, 3}, {1, 2}, {2}, {}}) {
      const Index count = std::ssize(places);
      check_entries(take_rows(a, places), {count, 4},
                    [&](Index i, Index j) { return places[i] < 0 ? 0 : a(places[i], j); });
      check_entries(take_cols(a, places), {5, count},
                    [&](Index i, Index j) { return places[j] < 0 ? 0 : a(i, places[j]); });
      CHECK(take_rows(a, places).is_sparse() == a.is_sparse());
    }
    for (const Coefficients& weights : {rows, Coefficients(2.0)}) {
      CHECK(distance(gram(a, weights), plain_product(a.transposed(), scale(a, weights))) < 1e-12);
    }
    const Coefficients positive = std::vector<double>{1, 2, 0, 4, 5};
    check_entries(Matrix::column(column_squares(a, positive)), {4, 1},
                  [&](Index j, Index) { return gram(a, positive)(j, j); });
    CHECK(all_finite(a));
    CHECK(!all_finite(scale(a, infinity)));
  }
}

TEST_CASE("storage does not change what is done to two matrices") {
  for (const Matrix& a : layouts({5, 4})) {
    for (const Matrix& b : layouts({5, 4})) {
      CHECK(distance(multiply(a, b.transposed()), plain_product(a, b.transposed())) < 1e-12);
      check_entries(add(a, b, -3), a.shape(), [&](Index i, Index j) { return a(i, j) - 3 * b(i, j); });
      check_entries(kronecker(a, b.transposed()), {20, 20},
                    [&](Index i, Index j) { return a(i / 4, j / 5) * b(j % 5, i % 4); });
      const Matrix both[] = {a, b};
      check_entries(stack_rows(both), {10, 4}, [&](Index i, Index j) { return both[i / 5](i % 5, j); });
      check_entries(stack_cols(both), {5, 8}, [&](Index i, Index j) { return both[j / 4](i, j % 4); });
      CHECK(add(a, b).is_sparse() == (a.is_sparse() && b.is_sparse()));
    }
  }
}

TEST_CASE("sparse matrices that are nearly full multiply as dense ones do") {
  const Matrix a = layouts({60, 50})[2];
  const Coefficients weights = wobble(60, 2);
  CHECK(distance(multiply(a, a.transposed()), plain_product(a, a.transposed())) < 1e-12);
  CHECK(distance(gram(a, weights), plain_product(a.transposed(), scale(a, weights))) < 1e-12);
  CHECK(gram(a).is_sparse());
}

TEST_CASE("Cholesky solves and inverts, and refuses what is not definite") {
  const Matrix a = gram(Matrix::dense({9, 4}, wobble(36, 1)));
  std::vector<double> factor(a.values().begin(), a.values().end());
  REQUIRE(cholesky(4, factor));
  for (const Index sides : {1, 3}) {
    std::vector<double> x = wobble(4 * sides, 2);
    cholesky_solve(4, factor, x);
    CHECK(distance(plain_product(a, Matrix::dense({4, sides}, x)),
                   Matrix::dense({4, sides}, wobble(4 * sides, 2))) < 1e-12);
  }
  cholesky_invert(4, factor);
  CHECK(distance(plain_product(a, Matrix::dense({4, 4}, factor)), eye(4)) < 1e-12);
  for (std::vector<double> bad : {std::vector<double>{1, 2, 2, 1}, {1, 0, 0, not_a_number}})
    CHECK(!cholesky(2, bad));
}

TEST_CASE("least squares gives the solution of least norm") {
  Index rank = 0;
  const std::vector<double> x =
      least_squares({3, 2}, std::vector<double>(6, 1.0), std::vector<double>{1, 2, 3}, &rank);
  CHECK(rank == 1);
  CHECK(distance(Matrix::column(x), Matrix::column({1, 1})) < 1e-14);
}

TEST_CASE("eigenvalues and singular values put their matrix together again") {
  SymmetricEigen eigen(2);
  std::vector<double> out(4);
  eigen.compute(std::vector<double>{1, 1, 3, 1});
  CHECK(distance(Matrix::column({eigen.values()[0], eigen.values()[1]}), Matrix::column({-1, 3})) < 1e-14);
  eigen.assemble(eigen.values(), out);
  CHECK(distance(Matrix::column(out), Matrix::column({1, 2, 2, 1})) < 1e-14);
  eigen.compute(std::vector<double>{1, 1, infinity, 1});
  CHECK(std::isnan(eigen.values()[0]));

  for (const Shape shape : {Shape{5, 3}, {3, 5}, {1, 1}}) {
    Svd svd(shape);
    svd.compute(wobble(shape.size(), 1));
    out.resize(shape.size());
    svd.assemble(svd.values(), out);
    CHECK(distance(Matrix::column(out), Matrix::column(wobble(shape.size(), 1))) < 1e-14);
    CHECK(std::ranges::is_sorted(svd.values(), std::greater()));
  }
}
