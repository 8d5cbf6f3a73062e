#include "solver/linalg/updated_cholesky.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/threads.hpp"

extern "C" {
void dpotrf_(const char*, const int*, double*, const int*, int*, std::size_t);
void dtrsv_(const char*, const char*, const char*, const int*, const double*, const int*, double*, const int*,
            std::size_t, std::size_t, std::size_t);
void drot_(const int*, double*, const int*, double*, const int*, const double*, const double*);
}

namespace prox {
namespace {

constexpr int step = 1;

}  // namespace

void UpdatedCholesky::reset(Index size) {
  size_ = size;
  if (room() > size / 8 + 8) return;
  capacity_ =
      (size + size / 2 + 32) / 16 * 16 + 8;  // no power of two, at which columns would share cache sets
  lower_.reset();
  lower_ = std::make_unique_for_overwrite<double[]>(capacity_ * capacity_);
  spare_.resize(capacity_);
}

bool UpdatedCholesky::factor() {
  const int n = static_cast<int>(size_), leading = static_cast<int>(capacity_);
  int info = 0;
  // The BLAS's threads meet after every small block, which they repay only on a large matrix.
  const ThreadScope threads(n < 1000 ? 1 : threads_at_hand());
  dpotrf_("L", &n, lower_.get(), &leading, &info, 1);
  return info == 0 && (n == 0 || std::isfinite(column(n - 1)[0]));
}

void UpdatedCholesky::append(Span row, double diagonal, double least_pivot) {
  solve_triangle("N", row);
  for (Index j = 0; j < size_; ++j) lower_[j * capacity_ + size_] = row[j];
  lower_[size_ * capacity_ + size_] = std::sqrt(std::max(diagonal - kernels::dot(row, row), least_pivot));
  ++size_;
}

// What the column gave to those after it is rotated into them.
void UpdatedCholesky::remove(Index j) {
  std::ranges::copy(column(j), spare_.begin() + j);
  std::ranges::fill(column(j), 0.0);
  column(j)[0] = 1;
  for (Index k = 0; k < j; ++k) lower_[k * capacity_ + j] = 0;
  for (Index k = j + 1; k < size_; ++k) {
    if (spare_[k] == 0) continue;
    const double pivot = column(k)[0], length = std::sqrt(pivot * pivot + spare_[k] * spare_[k]);
    const double cosine = pivot / length, sine = spare_[k] / length;
    const int count = static_cast<int>(size_ - k);
    drot_(&count, column(k).data(), &step, &spare_[k], &step, &cosine, &sine);
  }
}

void UpdatedCholesky::solve(Span b) const {
  solve_triangle("N", b);
  solve_triangle("T", b);
}

void UpdatedCholesky::solve_triangle(const char* transpose, Span b) const {
  const int n = static_cast<int>(size_), leading = static_cast<int>(capacity_);
  if (n > 0) dtrsv_("L", transpose, "N", &n, lower_.get(), &leading, b.data(), &step, 1, 1, 1);
}

}  // namespace prox
