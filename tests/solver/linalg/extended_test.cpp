// Double-double arithmetic, LAPACK's limits, and work that is abandoned.
#include <doctest/doctest.h>

#include <stdexcept>
#include <utility>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/least_change.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_ldl.hpp"
#include "solver/linalg/work.hpp"

namespace prox {
namespace {

TEST_CASE("a double-double keeps what a double rounds away") {
  const double small = std::ldexp(1.0, -40);
  CHECK((DoubleDouble(1) + small * small - 1.0).rounded() == small * small);
  CHECK((exact_product(1 + small, 1 - small) - 1.0).rounded() == -small * small);
  const DoubleDouble root = square_root(2.0), third = DoubleDouble(1) / 3.0;
  CHECK(std::abs((root * root - 2.0).rounded()) < 1e-30);
  CHECK(std::abs((third * 3.0 - 1.0).rounded()) < 1e-30);
}

// The columns differ by 2^-36, so the normal matrix has a condition number of about 1e22.
TEST_CASE("the least change is found where the normal equations are singular in double precision") {
  const double step = std::ldexp(1.0, -36);
  const Matrix a = Matrix::dense({3, 2}, {1, 1, 1, 1 + step, 1, 1 - step});
  const std::vector<double> weights(3, 1);
  const std::optional<LeastChange> system = LeastChange::within(1e6, a, weights);
  REQUIRE(system.has_value());
  // The shortest d with a sum of 3 and with d₁ - d₃ = 2.
  ExtendedVector wanted{3.0, DoubleDouble(3) + 2 * step};
  const std::vector<double> change = system ? system->solve(wanted) : std::vector<double>(3);
  for (int i = 0; i < 3; ++i) CHECK(std::abs(change[i] - (2 - i)) < 1e-8);
  CHECK_FALSE(LeastChange::within(1, a, weights).has_value());
}

TEST_CASE("a workspace beyond LAPACK's 32 bits is refused before anything is read") {
  CHECK_THROWS_AS(Svd({26'754, 26'754}).compute({}, true), std::length_error);
  CHECK_THROWS_AS(SymmetricEigen(32'767).compute({}, true), std::length_error);
}

TEST_CASE("work is abandoned when the innermost watch says so") {
  const WorkWatch impatient([] { return true; });
  const auto work_for_long = [] {
    for (int k = 0; k < 1000; ++k) count_work(1e7);
  };
  {
    const WorkWatch unwatched;
    const double before = work_done();
    CHECK_NOTHROW(work_for_long());
    CHECK(work_done() - before == doctest::Approx(1e10));
  }
  CHECK_THROWS_AS(work_for_long(), Interruption);
}

TEST_CASE("the ordering of a sparse factorisation can be abandoned") {
  const Index n = 20'000;
  std::vector<Triplet> entries;
  for (Index j = 0; j < n; ++j) {
    for (const Index i : {j, j * 7919 % (j + 3) / 2, j / 3}) entries.push_back({std::min(i, j), j, 1});
  }
  const Matrix upper = Matrix::from_triplets({n, n}, entries);
  // Only the ordering asks the watch twice with no work counted in between.
  double last_count = -1;
  const WorkWatch watch([&] { return std::exchange(last_count, work_done()) == work_done(); });
  CHECK_THROWS_AS(SparseLdl{upper}, Interruption);
}

}  // namespace
}  // namespace prox
