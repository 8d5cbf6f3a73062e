#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/threads.hpp"

#include <fmt/core.h>

#include <cmath>
#include <stdexcept>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/work.hpp"

// Fortran passes the length of each text argument after the others.
extern "C" {
using Int = const int*;
using Text = const char*;
using Length = std::size_t;
void dgemm_(Text, Text, Int, Int, Int, const double*, const double*, Int, const double*, Int, const double*,
            double*, Int, Length, Length);
void dsyrk_(Text, Text, Int, Int, const double*, const double*, Int, const double*, double*, Int, Length,
            Length);
void dtrsv_(Text, Text, Text, Int, const double*, Int, double*, Int, Length, Length, Length);
void dpotrf_(Text, Int, double*, Int, int*, Length);
void dpotrs_(Text, Int, Int, const double*, Int, double*, Int, int*, Length);
void dpotri_(Text, Int, double*, Int, int*, Length);
void dgelsd_(Int, Int, Int, double*, Int, double*, Int, double*, const double*, int*, double*, Int, int*,
             int*);
void dsyevd_(Text, Text, Int, double*, Int, double*, double*, Int, int*, Int, int*, Length, Length);
void dgesdd_(Text, Int, Int, double*, Int, double*, double*, Int, double*, Int, double*, Int, int*, int*,
             Length);
}

namespace prox {
namespace {

void ready_blas_for(Index m, Index n, Index k) {
  const double multiplications = static_cast<double>(m * n) * static_cast<double>(k);
  count_work(blas_share * multiplications);
  ready_blas(multiplications);
}

// A decomposition takes as long as a product that is this many times deeper.
constexpr Index decomposition_depth = 10;

// OpenBLAS shares out even the smallest decomposition, and on a busy machine waits a time slice each time.
int threads_of_decomposition(Index rows, Index cols) {
  constexpr Index least_shared_entries = 100 * 100;
  return rows * cols < least_shared_entries ? 1 : 0;
}

// A workspace may be longer than LAPACK can be told.
Index usable(const auto& work) { return std::min<Index>(std::ssize(work), std::numeric_limits<int>::max()); }

void check_lapack_size(double size) {
  if (size <= std::numeric_limits<int>::max()) return;
  throw std::length_error(
      "a matrix is too large for LAPACK, whose sizes and workspaces end at 2147483647 entries");
}

// A negative code names an argument that LAPACK refuses, which no data can bring about.
bool succeeded(int info, const char* routine) {
  if (info < 0) throw std::logic_error(fmt::format("{} refuses its argument {}", routine, -info));
  return info == 0;
}

// A size as Fortran takes it; valid until the end of the call that it is made for.
class Size {
 public:
  explicit Size(Index value) : value_(static_cast<int>(value)) {
    check_lapack_size(static_cast<double>(value));
  }
  operator const int*() const { return &value_; }

 private:
  int value_;
};

Size leading(Index value) { return Size(std::max<Index>(value, 1)); }
const char* text_of(Transpose transpose) { return transpose == Transpose::yes ? "T" : "N"; }

// LAPACK works out these sizes in 32 bits, and answers a query with what is left after the overflow. So they
// are worked out here first, by the formulas of its documentation.
double eigen_workspace(Index order, bool with_vectors) {
  const auto n = static_cast<double>(order);
  return with_vectors ? 1 + 6 * n + 2 * n * n : 1 + 2 * n;
}

double svd_workspace(Shape shape, bool with_vectors) {
  const auto k = static_cast<double>(std::min(shape.rows, shape.cols));
  const auto longer = static_cast<double>(std::max(shape.rows, shape.cols));
  const double squares = 6 * longer >= 11 * k ? 4 : 3;  // a long matrix is first reduced to a square one
  return with_vectors ? squares * k * k + 7 * k : 3 * k + std::max(longer, 7 * k);
}

// An upper bound: a wide matrix is first reduced to a square one, which is kept in the workspace.
double least_squares_workspace(Shape shape, Index sides) {
  constexpr double tree_and_panels = 400;  // for each singular value, at any depth that 32 bits allow
  const auto k = static_cast<double>(std::min(shape.rows, shape.cols));
  return k * (tree_and_panels + static_cast<double>(sides) + (shape.rows < shape.cols ? k : 0)) +
         static_cast<double>(shape.cols);
}

template <class Entry>
void grow(std::vector<Entry>& work, double size) {
  if (static_cast<double>(work.size()) < size) work.resize(static_cast<std::size_t>(size));
}

void mark_failed(std::initializer_list<Span> results) {
  for (const Span result : results) std::ranges::fill(result, not_a_number);
}

}  // namespace

void gemm(Transpose ta, Transpose tb, Index m, Index n, Index k, double alpha, const double* a, Index lda,
          const double* b, Index ldb, double beta, double* c, Index ldc) {
  if (m == 0 || n == 0) return;
  ready_blas_for(m, n, k);
  dgemm_(text_of(ta), text_of(tb), Size(m), Size(n), Size(k), &alpha, a, leading(lda), b, leading(ldb), &beta,
         c, leading(ldc), 1, 1);
}

void syrk(Transpose ta, Index n, Index k, double alpha, const double* a, Index lda, double beta, double* c,
          Index ldc) {
  if (n == 0) return;
  ready_blas_for(n, n, k);
  dsyrk_("L", text_of(ta), Size(n), Size(k), &alpha, a, leading(lda), &beta, c, leading(ldc), 1, 1);
}

void mirror_lower(Index n, Span a) {
  constexpr Index tile = 32;
  for (Index left = 0; left < n; left += tile) {
    for (Index i = left; i < n; ++i) {
      for (Index j = left; j < std::min(left + tile, i); ++j) a[i * n + j] = a[j * n + i];
    }
  }
}

bool cholesky(Index n, Span a) {
  int info = 0;
  ready_blas_for(n, n, n / 3);
  dpotrf_("L", Size(n), a.data(), leading(n), &info, 1);
  // OpenBLAS lets a NaN pivot pass.
  for (Index i = 0; i < n; ++i) {
    if (!std::isfinite(a[i * n + i])) return false;
  }
  return succeeded(info, "dpotrf");
}

void cholesky_solve(Index n, ConstSpan factor, Span b) {
  if (b.empty()) return;
  count_work(static_cast<double>(n * std::ssize(b)) * (std::ssize(b) == n ? 1 : blas_share));
  if (std::ssize(b) == n) {  // dpotrs would pack the factor first
    for (const char* transpose : {"N", "T"}) {
      dtrsv_("L", transpose, "N", Size(n), factor.data(), Size(n), b.data(), Size(1), 1, 1, 1);
    }
    return;
  }
  int info = 0;
  dpotrs_("L", Size(n), Size(std::ssize(b) / n), factor.data(), Size(n), b.data(), Size(n), &info, 1);
  if (!succeeded(info, "dpotrs")) mark_failed({b});
}

void cholesky_invert(Index n, Span factor) {
  int info = 0;
  const ThreadScope threads(threads_of_decomposition(n, n));
  ready_blas_for(n, n, n / 2);
  dpotri_("L", Size(n), factor.data(), leading(n), &info, 1);
  if (!succeeded(info, "dpotri")) return mark_failed({factor});
  mirror_lower(n, factor);
}

std::vector<double> least_squares(Shape shape, ConstSpan a, ConstSpan b, Index* rank) {
  const auto [m, n] = shape;
  const Index k = m == 0 ? 1 : std::ssize(b) / m, tall = std::max(m, n);
  std::vector<double> x(n * k);
  if (rank) *rank = 0;
  if (m == 0 || x.empty()) return x;
  if (!kernels::all_finite(a) || !kernels::all_finite(b)) {
    mark_failed({x});
    return x;
  }
  std::vector<double> copy(a.begin(), a.end()), sides(tall * k), values(std::min(m, n)), work(1);
  std::vector<int> integer_work(1);
  for (Index j = 0; j < k; ++j) std::copy_n(&b[j * m], m, &sides[j * tall]);
  const double cutoff = epsilon * static_cast<double>(tall);
  int found_rank = 0, info = 0;
  const auto call = [&](Index work_size) {
    dgelsd_(Size(m), Size(n), Size(k), copy.data(), Size(m), sides.data(), Size(tall), values.data(), &cutoff,
            &found_rank, work.data(), Size(work_size), integer_work.data(), &info);
  };
  check_lapack_size(least_squares_workspace(shape, k));
  const ThreadScope threads(threads_of_decomposition(m, n));
  ready_blas_for(m, n, decomposition_depth * std::min(m, n));
  call(-1);
  succeeded(info, "dgelsd");
  grow(work, work[0]);
  grow(integer_work, integer_work[0]);
  call(usable(work));
  for (Index j = 0; j < k; ++j) std::copy_n(&sides[j * tall], n, &x[j * n]);
  if (!succeeded(info, "dgelsd")) mark_failed({x});
  if (rank) *rank = found_rank;
  return x;
}

void SymmetricEigen::compute(ConstSpan a, bool with_vectors) {
  check_lapack_size(eigen_workspace(n_, with_vectors));
  values_.resize(n_);
  vectors_.resize(n_ * n_);
  if (n_ == 0) return;
  if (!kernels::all_finite(a)) return mark_failed({values_, vectors_});
  for (Index j = 0; j < n_; ++j) {
    for (Index i = j; i < n_; ++i) vectors_[j * n_ + i] = 0.5 * a[j * n_ + i] + 0.5 * a[i * n_ + j];
  }
  int info = 0;
  const auto call = [&](double* work, Index size, int* integer_work, Index integer_size) {
    dsyevd_(with_vectors ? "V" : "N", "L", Size(n_), vectors_.data(), Size(n_), values_.data(), work,
            Size(size), integer_work, Size(integer_size), &info, 1, 1);
  };
  const ThreadScope threads(threads_of_decomposition(n_, n_));
  ready_blas_for(n_, n_, decomposition_depth * n_);
  double wanted = 0;
  int integers_wanted = 0;
  call(&wanted, -1, &integers_wanted, -1);
  succeeded(info, "dsyevd");
  grow(work_, std::max(wanted, eigen_workspace(n_, with_vectors)));
  grow(integer_work_, integers_wanted);
  call(work_.data(), usable(work_), integer_work_.data(), usable(integer_work_));
  if (!succeeded(info, "dsyevd")) mark_failed({values_, vectors_});
}

void SymmetricEigen::assemble(ConstSpan values, Span out) {
  if (!kernels::all_finite(values)) return mark_failed({out});
  grow(work_, static_cast<double>(n_ * n_));
  std::ranges::fill(out, 0.0);
  for (const double sign : {1.0, -1.0}) {
    Index count = 0;
    for (Index j = 0; j < n_; ++j) {
      if (sign * values[j] <= 0) continue;
      const double root = std::sqrt(sign * values[j]);
      for (Index i = 0; i < n_; ++i) work_[count * n_ + i] = root * vectors_[j * n_ + i];
      ++count;
    }
    if (count > 0) syrk(Transpose::no, n_, count, sign, work_.data(), n_, 1, out.data(), n_);
  }
  mirror_lower(n_, out);
}

void Svd::compute(ConstSpan a, bool with_vectors) {
  const Index m = shape_.rows, n = shape_.cols, k = std::min(m, n);
  check_lapack_size(svd_workspace(shape_, with_vectors));
  values_.resize(k);
  if (with_vectors) {
    u_.resize(m * k);
    vt_.resize(k * n);
  }
  if (k == 0) return;
  if (!kernels::all_finite(a)) return mark_failed({values_, u_, vt_});
  copy_.assign(a.begin(), a.end());
  integer_work_.resize(8 * k);
  int info = 0;
  const auto call = [&](double* work, Index size) {
    dgesdd_(with_vectors ? "S" : "N", Size(m), Size(n), copy_.data(), Size(m), values_.data(), u_.data(),
            Size(m), vt_.data(), Size(k), work, Size(size), integer_work_.data(), &info, 1);
  };
  const ThreadScope threads(threads_of_decomposition(m, n));
  ready_blas_for(m, n, decomposition_depth * k);
  double wanted = 0;
  call(&wanted, -1);
  succeeded(info, "dgesdd");
  grow(work_, std::max(wanted, svd_workspace(shape_, with_vectors)));
  call(work_.data(), usable(work_));
  if (!succeeded(info, "dgesdd")) mark_failed({values_, u_, vt_});
}

void Svd::assemble(ConstSpan values, Span out) {
  const Index m = shape_.rows, n = shape_.cols;
  Index rank = std::ssize(values);
  while (rank > 0 && values[rank - 1] == 0) --rank;
  if (rank == 0) {
    std::ranges::fill(out, 0.0);
    return;
  }
  copy_.resize(m * n);
  for (Index j = 0; j < rank; ++j) {
    for (Index i = 0; i < m; ++i) copy_[j * m + i] = values[j] * u_[j * m + i];
  }
  gemm(Transpose::no, Transpose::no, m, n, rank, 1, copy_.data(), m, vt_.data(), std::min(m, n), 0,
       out.data(), m);
}

}  // namespace prox
