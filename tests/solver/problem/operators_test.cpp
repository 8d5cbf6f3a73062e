#include <random>
#include <utility>

#include "operator_checks.hpp"
#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/operators/placed.hpp"
#include "stdlib/operators/difference.hpp"

using namespace prox;
using namespace prox::testing;

namespace {

Matrix data(Shape shape, int seed = 1) { return Matrix::dense(shape, wobble(shape.size(), seed)); }

Matrix eye(Index n) {
  return table_of({n, n}, [](Index i, Index j) { return i == j ? 1 : 0; });
}

// An operator, and what its entries should be.
struct Pair {
  OperatorPtr map;
  Matrix entries;
};

class RandomOperators {
 public:
  Pair make(Index rows, Index cols, int depth) {
    if (depth == 0) return leaf(rows, cols);
    switch (below(6)) {
      case 0: {
        const Pair a = make(cols, rows, depth - 1);
        return {adjoint_of(a.map), a.entries.transposed()};
      }
      case 1:
        return sum(rows, cols, depth);
      case 2:
        return stack(rows, cols, depth);
      case 3: {  // a shared part
        const Pair a = make(rows, cols, depth - 1), b = leaf(rows, rows);
        return {sum_of({scaled(a.map, 0.5), compose(b.map, a.map)}),
                add(multiply(b.entries, a.entries), a.entries, 0.5)};
      }
      default: {
        const Index between = below(2) == 0 ? rows : 1 + below(18);
        const Pair a = make(rows, between, below(depth)), b = make(between, cols, depth - 1);
        return {compose(a.map, b.map), multiply(a.entries, b.entries)};
      }
    }
  }

  int below(Index limit) { return static_cast<int>(random_() % limit); }

 private:
  Pair sum(Index rows, Index cols, int depth) {
    std::vector<OperatorPtr> parts;
    Matrix entries = Matrix::from_triplets({rows, cols}, {});
    for (int left = below(8) == 0 ? 10 : 2; left > 0; --left) {
      const Pair part = make(rows, cols, left > 2 ? 0 : depth - 1);
      parts.push_back(part.map);
      entries = add(entries, part.entries);
    }
    return {sum_of(parts), entries};
  }

  Pair stack(Index rows, Index cols, int depth) {
    std::vector<OperatorPtr> parts;
    std::vector<Matrix> entries;
    const Index most = below(3) == 0 ? 1 : rows;
    for (Index left = rows; left > 0; left -= parts.back()->rows()) {
      const Pair part = make(1 + below(std::min(left, most)), cols, below(depth));
      parts.push_back(part.map);
      entries.push_back(part.entries);
    }
    return {stack_of(parts), stack_rows(entries)};
  }

  Pair selection(Index rows, Index cols) {
    std::vector<Index> sources(rows);
    const int kind = below(3), first = below(std::max<Index>(cols - rows, 0) + 1);
    for (Index i = 0; i < rows; ++i)
      sources[i] = kind == 0 ? below(cols + 1) - 1 : kind == 1 && rows <= cols ? first + i : first;
    const Coefficients factors = below(2) == 0 ? Coefficients(wobble(rows, below(9))) : below(2) + 1.0;
    return {compose(diagonal(rows, factors), gather(sources, cols)),
            scale(take_rows(eye(cols), sources), factors)};
  }

  Pair leaf(Index rows, Index cols) {
    const int kind = below(9);
    if (kind == 0 && rows == 1) return {total(cols), table_of({1, cols}, [](Index, Index) { return 1; })};
    if (kind == 1 && rows % 2 == 0 && cols % 2 == 0) {
      const Matrix a = matrix({rows / 2, cols / 2});
      if (below(2) == 0) return {left_multiply(a, 2), kronecker(eye(2), a)};
      return {right_multiply(2, a.transposed()), kronecker(a, eye(2))};
    }
    if (kind <= 3) {
      const Pair inner = selection(rows + 1, cols);
      const Matrix steps =
          table_of({rows, rows + 1}, [](Index i, Index j) { return (j == i + 1) - (j == i); });
      return {compose(difference({rows + 1, 1}, GridDifference::Kind::down), inner.map),
              multiply(steps, inner.entries)};
    }
    if (kind <= 6) return selection(rows, cols);
    const Matrix a = matrix({rows, cols});
    return {from_matrix(a), a};
  }

  Matrix matrix(Shape shape) {
    const Order order = below(2) == 0 ? Order::by_row : Order::by_column;
    if (below(2) == 0) return to_dense(data(shape, below(9)), order);
    const Matrix sparse =
        to_sparse(table_of(shape, [&](Index, Index) { return below(4) == 0 ? below(5) - 2 : 0; }), order);
    return below(3) == 0 ? sparse.plus_low_rank(data({shape.rows, 1}), data({shape.cols, 1})) : sparse;
  }

  std::mt19937 random_{1};
};

}  // namespace

TEST_CASE("simplifying never changes a map") {
  RandomOperators random;
  for (int trial = 0; trial < 1500; ++trial) {
    INFO("trial ", trial);
    const Index rows = 1 + random.below(trial % 8 == 0 ? 18 : 6), cols = 1 + random.below(8);
    const auto [map, stored] = random.make(rows, cols, trial % 5);
    const Matrix entries = to_dense(stored);
    check_operator(*map, entries);

    Matrix rebuilt = Matrix::from_triplets(entries.shape(), {});
    for (const Summand& piece : summands(map)) rebuilt = add(rebuilt, from_summand(piece)->matrix());
    CHECK(distance(rebuilt, entries) < 1e-11);

    const Coefficients in = trial % 2 == 0 ? Coefficients(3.0) : Coefficients(wobble(18, 4));
    const auto column = [](const Coefficients& c, Index size) {
      return table_of({size, 1}, [&](Index i, Index) { return c[i]; });
    };
    CHECK(distance(column(push_forward(*map, in), rows), multiply(entries, column(in, cols))) < 1e-11);
    CHECK(distance(column(pull_back(*map, in), cols), multiply(entries.transposed(), column(in, rows))) <
          1e-11);

    Svd svd(entries.shape());
    svd.compute(entries.values(), false);
    CHECK(std::abs(spectral_norm(*map) - svd.values()[0]) <= 1e-9 * (1 + svd.values()[0]));
  }
}

TEST_CASE("a classifier's margins show their data, uncopied") {
  const Matrix x = data({6, 3});
  const Coefficients labels = std::vector<double>{1, -1, 1, 1, -1, 1};
  const auto margins = [&] {
    return compose(diagonal(6, labels), sum_of({compose(from_matrix(x), window(1, 3, 5)),
                                                compose(broadcast(6), window(4, 1, 5))}));
  };
  const std::vector<Summand> pieces = summands(margins());
  REQUIRE(pieces.size() == 2);
  CHECK(as_matrix(*pieces[0].core)->same_storage(x));
  CHECK(pieces[0].row_scale.data() == labels.data());
  CHECK(pieces[0].columns->same_as(*window(1, 3, 5)));
  CHECK(pieces[1].core == nullptr);
  CHECK(pieces[1].columns->source(5) == 4);
  CHECK(margins()->same_as(*margins()));
  CHECK(!margins()->same_as(*scaled(margins(), 2)));
}

TEST_CASE("a loop over rows is one matrix again, whatever the number of variables") {
  constexpr Index variables = 2'000'000'000;  // anything stored for each would not fit
  const Matrix a = data({50, 4});
  const OperatorPtr x = window(1000, 4, variables), product = compose(from_matrix(a), x);
  std::vector<OperatorPtr> rows, slices, entries;
  for (Index i = 0; i < 50; ++i) {
    rows.push_back(compose(from_matrix(take_rows(a, {&i, 1})), x));
    slices.push_back(compose(window(i, 1, 50), product));
    entries.push_back(window(2 * i, 1, variables));
  }
  for (const auto& parts : {rows, slices}) {
    const std::vector<Summand> pieces = summands(stack_of(parts));
    REQUIRE(pieces.size() == 1);
    CHECK(!as_matrix(*pieces[0].core)->is_sparse());
    CHECK(distance(*as_matrix(*pieces[0].core), a) == 0);
    CHECK(pieces[0].columns->same_as(*x));
  }
  CHECK(stack_of(entries)->same_as(Selection(50, variables, 0, 2)));
  CHECK(sum_of(entries)->tight_frame() == 50);
  CHECK(pull_back(*compose(total(variables), scaled(identity(variables), 2)), 3.0).is(6));
}

TEST_CASE("large data times a few columns") {
  for (const Order order : {Order::by_column, Order::by_row}) {
    const Matrix a = to_dense(data({371, 361}), order);
    for (const Index copies : {2, 3, 7}) {
      const OperatorPtr map = left_multiply(a, copies);
      const Matrix wanted = kronecker(to_sparse(eye(copies)), a);
      check_product([&](ConstSpan x, Span out, double factor) { map->apply_add(x, out, factor); }, wanted);
      check_product([&](ConstSpan y, Span out, double factor) { map->adjoint_add(y, out, factor); },
                    wanted.transposed());
    }
  }
}

TEST_CASE("sixty doublings stay small") {
  for (const Index n : {5, 3000}) {
    const OperatorPtr step = compose(adjoint_of(difference({n, 1}, GridDifference::Kind::down)),
                                     difference({n, 1}, GridDifference::Kind::down));
    OperatorPtr twice = window(0, n, n + 1), smoothed = twice, older = twice, newer = twice;
    for (int k = 0; k < 60; ++k) {
      twice = sum_of({twice, twice});
      smoothed = sum_of({smoothed, scaled(compose(step, smoothed), -0.25)});
      older = std::exchange(newer, sum_of({compose(step, newer), older}));
    }
    CHECK(twice->same_as(*scaled(window(0, n, n + 1), 0x1p60)));
    CHECK(newer->cost() < 1e5 * static_cast<double>(n));
    // Smoothing leaves a constant as it is.
    std::vector<double> out(n);
    smoothed->apply(std::vector<double>(n + 1, 1.0), out);
    CHECK(out[n / 2] == doctest::Approx(1));
    CHECK(smoothed->cost() < 1e3 * static_cast<double>(n));
  }
}

TEST_CASE("tight frames are known by construction") {
  CHECK(compose(diagonal(2, std::vector<double>{3, -3}), gather({4, 1}, 5))->tight_frame() == 9);
  CHECK(sum_of({window(0, 3, 6), scaled(window(3, 3, 6), 2)})->tight_frame() == 5);
  CHECK(compose(from_matrix(Matrix::dense({1, 2}, {3, 4})), window(2, 2, 9))->tight_frame() == 25);
  CHECK(!gather({1, 0, 1}, 2)->tight_frame());
  CHECK(!diagonal(2, std::vector<double>{1, 2})->tight_frame());
}
