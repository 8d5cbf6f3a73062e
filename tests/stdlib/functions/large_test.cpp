// Paths that only large or badly scaled inputs take.
#include <doctest/doctest.h>

#include <cmath>

#include "samples.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/threads.hpp"
#include "solver/problem/root.hpp"
#include "solver/problem/taut_string.hpp"
#include "solver/problem/water_level.hpp"

namespace prox {
namespace {

// How far the running sums of y - x are from staying within ±weight, and meeting it at each jump.
double tension_error(const Numbers& y, const Numbers& x, double weight) {
  double error = 0;
  long double sum = 0;
  for (std::size_t i = 0; i + 1 < y.size(); ++i) {
    sum += y[i] - x[i];
    const auto tension = static_cast<double>(sum);
    const double jump = x[i + 1] - x[i];
    error = std::max(error, std::abs(jump) < 1e-12 ? std::abs(tension) - weight
                                                   : std::abs(tension + std::copysign(weight, jump)));
  }
  return std::max(error, std::abs(static_cast<double>(sum + y.back() - x.back())));
}

TEST_CASE("total variation is exact on noise, steps, ties and smooth curves, on any number of threads") {
  constexpr Index n = 60000;
  Dice dice;
  std::vector<Numbers> signals(5, dice.numbers(n));
  for (Index i = 0; i < n; ++i) {
    signals[1][i] += 3 * std::floor(i / 700.0 - 5 * std::floor(i / 3500.0));
    signals[2][i] = std::round(signals[2][i]);
    signals[3][i] = 1e-4 * i;  // the direct scan's worst case
    signals[4][i] = std::sin(3e-4 * i) + 1e-3 * signals[4][i];
  }
  TautString string;
  Numbers x(n);
  for (const int threads : {1, 3}) {
    const ThreadScope scope(threads);
    for (const Numbers& y : signals) {
      for (const double weight : {0.01, 1.0, 100.0, 1e12}) {
        string.denoise(y, weight, x);
        CHECK(tension_error(y, x, weight) <= 1e-8);
      }
    }
  }
}

TEST_CASE("a small simplex is exact beside large entries") {
  Numbers out(3);
  project_simplex(Numbers{1e8, 1e8, 3}, 1e-8, out);
  CHECK(out == Numbers{5e-9, 5e-9, 0});
}

TEST_CASE("the root finder survives bad slopes and wide brackets") {
  const auto steep = [](double x) { return Tangent{std::atan(x - 3), 1 / (1 + (x - 3) * (x - 3))}; };
  const auto step = [](double x) { return Tangent{x < 1e-200 ? -1.0 : 1.0, 0}; };
  CHECK(find_root(steep, {}, 1e6) == doctest::Approx(3).epsilon(1e-15));
  CHECK(find_root(step, {-1e300, 1e300}, 5) == doctest::Approx(1e-200).scale(0).epsilon(1e-15));
  CHECK(find_root([](double x) { return Tangent{x * x * x - 8}; }, {0, 100}, 50) ==
        doctest::Approx(2).epsilon(1e-14));
  CHECK(find_root(steep, {5, 9}, 7) == doctest::Approx(5).epsilon(1e-15));
}

Form quadratic_of(const Matrix& p) {
  return find_builtin("quad_form")->form({unknown_argument({p.rows(), 1}), constant_argument(p)});
}

// Of a grid: sparse, singular, and full of fill.
Matrix laplacian(Index rows, Index cols, double shift) {
  std::vector<Triplet> entries;
  const auto link = [&](Index a, Index b) {
    entries.insert(entries.end(), {{a, a, 1}, {b, b, 1}, {a, b, -1}, {b, a, -1}});
  };
  for (Index i = 0; i < rows * cols; ++i) {
    entries.push_back({i, i, shift});
    if ((i + 1) % rows != 0) link(i, i + 1);
    if (i + rows < rows * cols) link(i, i + rows);
  }
  return Matrix::from_triplets({rows * cols, rows * cols}, entries);
}

TEST_CASE("a quadratic's verdict and factor do not depend on units") {
  struct Case {
    Matrix p;
    Curvature curvature;
    Index rank;
  };
  Dice dice;
  const Matrix low_rank = gram(Matrix::dense({7, 40}, dice.numbers(280)));
  std::vector<Triplet> scattered(900);
  for (Index k = 0; k < 900; ++k)
    scattered[k] = {k / 6, k % 6 == 0 ? k / 6 : static_cast<Index>(dice.uniform(0, 400)), dice.uniform(1, 2)};
  for (const Case& known :
       std::vector<Case>{{low_rank, Curvature::convex, 7},
                         {scale(low_rank, -1.0), Curvature::concave, 7},
                         {add(low_rank, laplacian(40, 1, 0), -1e-5), Curvature::unknown, 0},
                         {gram(Matrix::from_triplets({150, 400}, scattered)), Curvature::convex, 150},
                         {laplacian(3000, 1, 0), Curvature::convex, 2999},
                         {laplacian(40, 40, 0), Curvature::convex, 1599},
                         {laplacian(40, 40, 1), Curvature::convex, 1600},
                         {laplacian(40, 40, -1e-6), Curvature::unknown, 0}}) {
    const Index n = known.p.rows();
    for (const double spread : {0.0, 8.0}) {
      INFO(n, " spread ", spread);
      const Coefficients units =
          tabulate(n, [&](Index) { return std::pow(10, dice.uniform(-spread, spread)); });
      const Matrix p = scale(known.p, units, units);
      const Form form = quadratic_of(p);
      REQUIRE(form.curvature == known.curvature);
      Numbers x = dice.numbers(n);
      for (Index i = 0; i < n; ++i) x[i] /= units[i];
      Numbers image(n);
      multiply_add(p, x, image);
      CHECK(form_values(form, x)[0] == doctest::Approx(inner(x, image)).epsilon(1e-11));
      if (known.curvature == Curvature::unknown) continue;
      CHECK(form.before->rows() == known.rank);
      CHECK(form.before->explicit_entries() <= 50.0 * n);
    }
  }
}

TEST_CASE("rounding in a row of zeros is not taken for negative curvature, but a real entry is") {
  CHECK(quadratic_of(Matrix::dense({2, 2}, {1, 3e-17, 3e-17, -2e-17})).curvature == Curvature::convex);
  CHECK(quadratic_of(Matrix::dense({2, 2}, {1, 1e-4, 1e-4, 0})).curvature == Curvature::unknown);
  CHECK(quadratic_of(Matrix::dense({2, 2}, {0, 1, 1, 0})).curvature == Curvature::unknown);
  CHECK(quadratic_of(Matrix::dense({2, 2}, {1e8, 0, 0, -1e-8})).curvature == Curvature::unknown);
}

}  // namespace

}  // namespace prox
