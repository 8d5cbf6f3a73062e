#include "solver/linalg/sparse_ldl.hpp"

#include <doctest/doctest.h>

#include <cmath>

namespace prox {
namespace {

using Pattern = bool (*)(Index row, Index col);

double noise(Index i, Index j) { return std::sin(static_cast<double>(i * 7919 + j * j * 31 + i * j)); }

// A dominant diagonal makes the matrix quasi-definite, whatever the pattern.
std::vector<Triplet> upper_entries(Index n, Index positive, Pattern pattern) {
  std::vector<Triplet> entries;
  std::vector<double> sums(n, 1);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) {
      if (!pattern(i, j)) continue;
      entries.push_back({i, j, noise(i, j)});
      sums[i] += std::abs(noise(i, j));
      sums[j] += std::abs(noise(i, j));
    }
  }
  for (Index j = 0; j < n; ++j) entries.push_back({j, j, j < positive ? sums[j] : -sums[j]});
  return entries;
}

TEST_CASE("the sparse factor recovers a known solution, and again after a second factorisation") {
  const struct {
    const char* name;
    Index size;
    Pattern pattern;
  } cases[] = {
      {"empty", 0, [](Index, Index) { return false; }},
      {"diagonal", 5, [](Index, Index) { return false; }},
      {"banded", 300, [](Index i, Index j) { return j - i <= 3; }},
      {"grid", 1600, [](Index i, Index j) { return j - i == 1 || j - i == 40; }},
      {"dense", 300, [](Index, Index) { return true; }},
      {"tall data", 600, [](Index i, Index j) { return i < 30 && j >= 30; }},
      {"scattered", 700, [](Index i, Index j) { return noise(j, i) > 0.9995; }},
  };
  for (const auto& c : cases) {
    INFO(c.name);
    const std::vector<Triplet> entries = upper_entries(c.size, c.size / 3, c.pattern);
    const Matrix upper = Matrix::from_triplets({c.size, c.size}, entries);
    SparseLdl ldl(upper);
    for (Index round = 0; round < 2; ++round) {
      CHECK(ldl.factor(upper.values(), c.size / 3) == 0);
      std::vector<double> x(c.size);
      for (const Triplet& e : entries) {
        x[e.row] += e.value * noise(e.col, round);
        if (e.row != e.col) x[e.col] += e.value * noise(e.row, round);
      }
      ldl.solve(x);
      double error = 0;
      for (Index i = 0; i < c.size; ++i) error += std::abs(x[i] - noise(i, round));
      CHECK(error < 1e-11);
    }
  }
}

TEST_CASE("an arrow is ordered so that it fills nothing") {
  const auto entries = upper_entries(1000, 1000, [](Index i, Index) { return i == 0; });
  CHECK(SparseLdl(Matrix::from_triplets({1000, 1000}, entries)).factor_entries() < 2010);
}

TEST_CASE("a pivot lost to cancellation is replaced, and a consistent system is still solved") {
  const Triplet ones[] = {{0, 0, 1}, {0, 1, 1}, {1, 1, 1}};
  const Matrix upper = Matrix::from_triplets({2, 2}, ones);
  SparseLdl ldl(upper);
  CHECK(ldl.factor(upper.values(), 2) == 1);
  double x[] = {3, 3};
  ldl.solve(x);
  CHECK(x[0] + x[1] == doctest::Approx(3));
}

}  // namespace
}  // namespace prox
