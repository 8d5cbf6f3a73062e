#include "stdlib/operators/operators.hpp"

#include <numbers>
#include <numeric>

#include "operator_checks.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "stdlib/operators/difference.hpp"

using namespace prox;
using namespace prox::testing;

namespace {

using Definition = std::function<Matrix(const Matrix&)>;

Matrix data(Shape shape, int seed = 1) { return Matrix::dense(shape, wobble(shape.size(), seed)); }
Argument constant(const Matrix& value) { return {value.shape(), value}; }
Argument text(const std::string& value) { return {.text = value}; }

// The matrix of a linear function of a grid.
Matrix entries_by(const Definition& definition, Shape grid) {
  std::vector<Matrix> columns;
  for (Index k = 0; k < grid.size(); ++k) {
    const Matrix image = definition(table_of(grid, [&](Index i, Index j) { return j * grid.rows + i == k; }));
    columns.push_back(Matrix::column({image.values().begin(), image.values().end()}));
  }
  return to_dense(stack_cols(columns));
}

void check_call(const Builtin& builtin, const Arguments& arguments, const Definition& definition) {
  const Form form = builtin.form(arguments);
  const Shape grid = arguments[form.inputs[0]].shape;
  CHECK(builtin.shape(arguments) == definition(data(grid)).shape());
  check_operator(*form.before, entries_by(definition, grid));
}

Matrix differences(const Matrix& x, Index down, Index right) {
  return table_of({x.rows() - down, x.cols() - right},
                  [&](Index i, Index j) { return x(i + down, j + right) - x(i, j); });
}

Matrix convolved(const Matrix& kernel, const Matrix& x, const std::string& mode) {
  const auto length = [&](Index taps, Index n) {
    return mode == "full" ? n + taps - 1 : mode == "valid" ? n - taps + 1 : n;
  };
  const auto first = [&](Index taps) {
    return mode == "full" ? 0 : mode == "valid" ? taps - 1 : (taps - 1) / 2;
  };
  const bool wraps = mode == "circular";
  const auto entry = [&](Index i, Index j) {
    if (wraps) return x((i + x.rows()) % x.rows(), (j + x.cols()) % x.cols());
    return 0 <= i && i < x.rows() && 0 <= j && j < x.cols() ? x(i, j) : 0;
  };
  const Index top = first(kernel.rows()), left = first(kernel.cols());
  return table_of({length(kernel.rows(), x.rows()), length(kernel.cols(), x.cols())}, [&](Index i, Index j) {
    double total = 0;
    for (Index a = 0; a < kernel.rows(); ++a) {
      for (Index b = 0; b < kernel.cols(); ++b) total += kernel(a, b) * entry(i + top - a, j + left - b);
    }
    return total;
  });
}

Matrix cosines(Index n) {
  return table_of({n, n}, [length = static_cast<double>(n)](Index k, Index i) {
    return std::sqrt((k == 0 ? 1 : 2) / length) *
           std::cos(std::numbers::pi * static_cast<double>(k * (2 * i + 1)) / (2 * length));
  });
}

}  // namespace

TEST_CASE("diff and cumsum go along a line, and down the columns of a matrix") {
  for (const Shape shape : {Shape{6, 1}, {1, 6}, {4, 3}}) {
    const Index down = shape.rows == 1 ? 0 : 1;
    for (const int order : {0, 1, 3}) {
      const Definition definition = [&](Matrix x) {
        for (int pass = 0; pass < order; ++pass) x = differences(x, down, 1 - down);
        return x;
      };
      const Argument times = constant(Matrix::scalar(order));
      check_call(diff_builtin(), {{shape}, times}, definition);
      const Matrix value = diff_builtin().value({constant(to_sparse(data(shape))), times});
      CHECK(value.is_sparse());
      CHECK(distance(value, definition(data(shape))) < 1e-14);
    }
    const Index length = down == 1 ? shape.rows : shape.cols;
    const Matrix lower = table_of({length, length}, [](Index i, Index j) { return j <= i; });
    check_call(cumsum_builtin(), {{shape}}, [&](const Matrix& x) {
      return down == 1 ? plain_product(lower, x) : plain_product(x, lower.transposed());
    });
  }
}

TEST_CASE("the differences of a grid have their layouts") {
  using Kind = GridDifference::Kind;
  for (const Shape grid : {Shape{4, 3}, {1, 4}, {4, 1}}) {
    const Matrix down = entries_by([](const Matrix& x) { return differences(x, 1, 0); }, grid);
    const Matrix right = entries_by([](const Matrix& x) { return differences(x, 0, 1); }, grid);
    check_operator(*difference(grid, Kind::down), down);
    check_operator(*difference(grid, Kind::right), right);
    check_operator(*difference(grid, Kind::stacked), stack_rows(std::vector{down, right}));
    const Definition pairs = [&](const Matrix& x) {
      return table_of({2, grid.size()}, [&](Index side, Index k) {
        const Index i = k % grid.rows, j = k / grid.rows;
        return x(std::min(i + 1 - side, grid.rows - 1), std::min(j + side, grid.cols - 1)) - x(i, j);
      });
    };
    check_operator(*difference(grid, Kind::pairs), entries_by(pairs, grid));
  }
  const auto pieces = summands(scaled(compose(difference({4, 3}, Kind::pairs), window(2, 12, 20)), 3));
  REQUIRE(pieces.size() == 1);
  CHECK(dynamic_cast<const GridDifference&>(*pieces[0].core).grid() == Shape{4, 3});
}

TEST_CASE("convolutions in each mode, with either side unknown") {
  for (const std::string mode : {"full", "same", "valid", "circular"}) {
    for (const auto& shapes : {std::pair<Shape, Shape>{{3, 2}, {5, 4}}, {{4, 1}, {4, 1}}, {{1, 2}, {1, 5}}}) {
      const Matrix kernel = data(shapes.first), x = data(shapes.second, 2);
      check_call(conv2_builtin(), {constant(kernel), {x.shape()}, text(mode)},
                 [&](const Matrix& v) { return convolved(kernel, v, mode); });
      check_call(conv2_builtin(), {{kernel.shape()}, constant(x), text(mode)},
                 [&](const Matrix& v) { return convolved(v, x, mode); });
    }
    check_call(conv_builtin(), {constant(data({3, 1})), {{1, 5}}, text(mode)},
               [&](const Matrix& v) { return convolved(data({1, 3}), v, mode); });
  }
}

TEST_CASE("a long kernel goes through the Fourier transform") {
  for (const std::string mode : {"full", "same", "valid", "circular"}) {
    const Matrix kernel = data({1401, 1}), x = data({3001, 1}, 2);
    const OperatorPtr map = conv2_builtin().form({constant(kernel), {x.shape()}, text(mode)}).before;
    REQUIRE(map->cost() < map->explicit_entries());
    const Matrix wanted = convolved(kernel, x, mode);
    std::vector<double> image(map->rows()), back(map->cols());
    map->apply(x.values(), image);
    CHECK(distance(Matrix::dense(wanted.shape(), image), wanted) < 1e-12);
    const std::vector<double> y = wobble(map->rows(), 3);
    map->adjoint(y, back);
    const auto dot = [](ConstSpan a, ConstSpan b) {
      return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
    };
    CHECK(std::abs(dot(image, y) - dot(x.values(), back)) < 1e-9);
  }
}

TEST_CASE("the cosine transform is orthonormal at any length") {
  for (const Shape shape : {Shape{1, 1}, {8, 1}, {1, 23}, {5, 4}}) {
    const Matrix down = cosines(shape.rows), across = cosines(shape.cols);
    check_call(dct_builtin(), {{shape}},
               [&](const Matrix& x) { return plain_product(plain_product(down, x), across.transposed()); });
    check_call(idct_builtin(), {{shape}},
               [&](const Matrix& x) { return plain_product(plain_product(down.transposed(), x), across); });
  }
  CHECK(scaled(compose(dct_builtin().form({{{8, 1}}}).before, window(1, 8, 20)), 2)->tight_frame() == 4);
}

TEST_CASE("kron takes its constant on either side") {
  const Matrix a = Matrix::dense({2, 3}, {1, 0, -2, 3, 0, 4});
  check_call(kron_builtin(), {constant(a), {{3, 2}}}, [&](const Matrix& x) { return kronecker(a, x); });
  check_call(kron_builtin(), {{{3, 2}}, constant(a)}, [&](const Matrix& x) { return kronecker(x, a); });
}

TEST_CASE("a blur keeps order and sign, and a difference keeps neither") {
  const Argument positive{.shape = {5, 1}, .range = {0, 2}};
  const Form blur = conv_builtin().form({constant(Matrix::column({1, 3})), positive, text("same")});
  CHECK(blur.monotonicity[0] == Monotonicity::increasing);
  CHECK(blur.range == Interval{0, 8});
  const Form steps = diff_builtin().form({positive, constant(Matrix::scalar(1))});
  CHECK(steps.monotonicity[0] == Monotonicity::neither);
  CHECK(steps.range == Interval{-2, 2});
}

TEST_CASE("bad calls are refused") {
  const Argument x{{3, 1}};
  CHECK_THROWS_AS(diff_builtin().shape({x, constant(Matrix::scalar(1.5))}), CallError);
  CHECK_THROWS_AS(diff_builtin().shape({x, constant(Matrix::scalar(4))}), CallError);
  CHECK_THROWS_AS(conv_builtin().shape({constant(data({4, 1})), x, text("same")}), CallError);
  CHECK_THROWS_AS(conv_builtin().shape({constant(data({2, 1})), x, text("wrap")}), CallError);
  CHECK_THROWS_AS(conv_builtin().shape({constant(data({2, 2})), x, text("full")}), CallError);
  CHECK_THROWS_AS(kron_builtin().form({x, x}), CallError);
}

TEST_CASE("a few rows of a large transform are written out alone") {
  constexpr Index n = 4000;
  const std::vector<Index> kept{7, 1999, 3998};
  const OperatorPtr whole = dct_builtin().form({Argument{Shape{n, 1}}}).before;
  const OperatorPtr rows = compose(gather(kept, n), whole);
  const Matrix wanted = table_of({3, n}, [&](Index k, Index i) {
    return std::sqrt(2.0 / n) *
           std::cos(std::numbers::pi * static_cast<double>(kept[k] * (2 * i + 1)) / (2 * n));
  });
  const Matrix found = rows->matrix();
  double worst = 0;
  for (Index k = 0; k < 3; ++k) {
    for (Index i = 0; i < n; ++i) worst = std::max(worst, std::abs(found(k, i) - wanted(k, i)));
  }
  CHECK(worst < 1e-12);
}
