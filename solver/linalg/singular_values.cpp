#include "solver/linalg/singular_values.hpp"

#include <cmath>
#include <cstdint>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/long_arrays.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/linalg/threads.hpp"

namespace prox {
namespace {

// What a shortcut may add to a norm, relative to it: no more than the rounding of an SVD.
constexpr double shortcut_slack = 2e-13;

bool has_safe_squares(double largest) { return largest > 1e-100 && largest < 1e100; }

std::vector<double> probe_entries(Index count) {
  std::vector<double> entries(count);
  std::uint64_t state = 1;
  for (double& entry : entries) {
    state = state * 6364136223846793005U + 1442695040888963407U;  // Knuth's; its high bits are sound
    entry = static_cast<double>(state >> 11U) * 0x1p-52 - 1;
  }
  return entries;
}

// |Z - basis * coordinates|, in Frobenius's norm.
double distance_from_product(Shape shape, ConstSpan z, Index rank, ConstSpan basis, ConstSpan coordinates) {
  const auto [m, n] = shape;
  constexpr Index panel = 32;
  std::vector<double> rest;
  double squares = 0;
  for (Index first = 0; first < n; first += panel) {
    const Index count = std::min(panel, n - first);
    rest.assign(z.begin() + first * m, z.begin() + (first + count) * m);
    gemm(Transpose::no, Transpose::no, m, count, rank, -1, basis.data(), m, &coordinates[first * rank], rank,
         1, rest.data(), m);
    squares += kernels::dot(rest, rest);
  }
  return std::sqrt(squares);
}

double largest_of_tridiagonal(ConstSpan diagonal, ConstSpan beside) {
  const Index n = std::ssize(diagonal);
  std::vector<double> whole(n * n);
  for (Index k = 0; k < n; ++k) {
    whole[k * (n + 1)] = diagonal[k];
    if (k > 0) whole[k * n + k - 1] = whole[(k - 1) * n + k] = beside[k - 1];
  }
  SymmetricEigen eigen(n);
  eigen.compute(whole, false);
  return eigen.values().back();
}

// The largest eigenvalue of Y Y', from below, by Lanczos's method with full orthogonalisation.
double estimate_square(const Matrix& by_row, const Matrix& by_column, double slack) {
  const Index n = by_row.rows(), most = std::min<Index>(n / 2, 300);
  std::vector<std::vector<double>> basis;
  std::vector<const double*> columns;
  std::vector<double> next = probe_entries(n), diagonal, beside, dots, middle(by_row.cols());
  double length = std::sqrt(kernels::dot(next, next)), estimate = 0;
  for (Index k = 1; k <= most; ++k) {
    for (double& entry : next) entry /= length;
    columns.push_back(basis.emplace_back(next).data());
    std::ranges::fill(next, 0.0);
    std::ranges::fill(middle, 0.0);
    multiply_transposed_add(by_column, basis.back(), middle);
    multiply_add(by_row, middle, next);
    diagonal.push_back(kernels::dot(basis.back(), next));
    kernels::axpy(-diagonal.back(), basis.back(), next);
    if (k > 1) kernels::axpy(-length, basis[k - 2], next);
    dots.resize(k);
    kernels::column_dots(columns, next, dots);
    for (double& dot : dots) dot = -dot;
    kernels::add_columns(columns, dots, next);
    length = std::sqrt(kernels::dot(next, next));
    beside.push_back(length);
    const bool exhausted = length <= 1e-14 * diagonal.front();
    if (k % 8 > 0 && !exhausted) continue;
    const double before = estimate;
    estimate = largest_of_tridiagonal(diagonal, beside);
    if (exhausted || estimate - before <= slack / 4 * estimate) break;
  }
  return estimate;
}

// The lower triangle of -Y Y', a column at a time so that the sums stay in the cache.
void set_negative_gram(const Matrix& by_row, const Matrix& by_column, Span gram) {
  const Index n = by_row.rows();
  const SparseIndex *starts = by_column.starts(), *rows = by_column.indices();
  const ConstSpan values = by_column.values();

  const int parts = threads_for(static_cast<double>(n * n));
  std::vector<std::vector<Index>> cursors(parts, {starts, starts + by_column.cols()});
  // The columns get shorter, so the threads take them in turn.
  parallel_parts(parts, [&](int part) {
    std::vector<Index>& unread = cursors[part];
    for (Index i = part; i < n; i += parts) {
      double* column = &gram[i * n];
      std::fill(column + i, column + n, 0.0);
      for_each_in_line(by_row, i, [&](Index j, double value) {
        while (rows[unread[j]] < i) ++unread[j];
        for (Index k = unread[j], end = starts[j + 1]; k < end; ++k) column[rows[k]] -= value * values[k];
      });
    }
  });
}

// A copy by column: sparse if it has no more than `most` entries.
Matrix compact_copy(Shape shape, ConstSpan y, Index most) {
  std::vector<SparseIndex> starts{0}, rows;
  std::vector<double> values;
  std::vector<SparseIndex> found(shape.rows);
  for (Index j = 0; j < shape.cols; ++j) {
    const ConstSpan column = y.subspan(j * shape.rows, shape.rows);
    // Every row is written, and that of a zero then overwritten: a branch here could not be predicted.
    Index count = 0;
    for (SparseIndex i = 0; i < shape.rows; ++i) {
      found[count] = i;
      count += column[i] == 0 ? 0 : 1;
    }
    if (starts.back() + count > most) return Matrix::dense(shape, {y.begin(), y.end()});
    rows.insert(rows.end(), found.begin(), found.begin() + count);
    for (Index k = 0; k < count; ++k) values.push_back(column[found[k]]);
    starts.push_back(static_cast<SparseIndex>(rows.size()));
  }
  return Matrix::sparse(shape, Order::by_column, std::move(starts), std::move(rows), std::move(values));
}

}  // namespace

// Random combinations of the columns give a basis. What that misses has a nuclear norm of at most
// √side times its Frobenius norm, which is measured.
std::optional<double> low_rank_nuclear_norm(Shape shape, ConstSpan z) {
  const auto [m, n] = shape;
  const Index side = std::min(m, n);
  const double largest = kernels::max_abs(z);
  if (largest == 0) return 0;
  for (Index width = 20; 8 * width <= side && has_safe_squares(largest); width *= 3) {
    std::vector<double> sketch(m * width);
    gemm(Transpose::no, Transpose::no, m, width, n, 1, z.data(), m, probe_entries(n * width).data(), n, 0,
         sketch.data(), m);
    Svd range({m, width});
    range.compute(sketch);
    const double noise = 1e-14 * range.values().front();
    const Index rank = std::ranges::count_if(range.values(), [=](double value) { return value > noise; });
    if (rank == 0 || rank + 2 > width) continue;
    std::vector<double> coordinates(rank * n);
    gemm(Transpose::yes, Transpose::no, rank, n, m, 1, range.u().data(), m, z.data(), m, 0,
         coordinates.data(), rank);
    Svd small({rank, n});
    small.compute(coordinates, false);
    const double sum = kernels::sum(small.values());
    const double missed = distance_from_product(shape, z, rank, range.u(), coordinates);
    if (std::sqrt(static_cast<double>(side)) * missed <= shortcut_slack * sum) return sum;
  }
  return std::nullopt;
}

// |Y| <= |c| |last| + |Y - c last|
std::optional<double> SpectralNormBound::from_last(const Matrix& y) const {
  if (y.stored() != last_.stored() || y.is_sparse() != last_.is_sparse()) return std::nullopt;
  if (y.is_sparse() && !(std::equal(y.starts(), y.starts() + y.cols(), last_.starts()) &&
                         std::equal(y.indices(), y.indices() + y.stored(), last_.indices())))
    return std::nullopt;
  const ConstSpan now = y.values(), before = last_.values();
  const double multiple = kernels::dot(now, before) / kernels::dot(before, before);
  double squares = 0;
  for (std::size_t k = 0; k < now.size(); ++k) squares += std::pow(now[k] - multiple * before[k], 2);
  const double norm = std::abs(multiple) * last_norm_;
  if (!(std::sqrt(squares) <= shortcut_slack * norm)) return std::nullopt;
  return norm + std::sqrt(squares);
}

bool is_worth_sparse_norm(Shape shape, Index entries) {
  return std::min(shape.rows, shape.cols) >= 200 &&
         entries <= std::min<Index>(shape.size() / 4, std::numeric_limits<SparseIndex>::max());
}

// An estimate s of the squared norm is proven if s I - Y Y' has a Cholesky factor.
std::optional<double> sparse_spectral_norm(const Matrix& y, double slack) {
  if (!has_safe_squares(kernels::max_abs(y.values()))) return std::nullopt;
  const Matrix wide = y.rows() <= y.cols() ? y : y.transposed();
  const Matrix by_row = to_sparse(wide, Order::by_row), by_column = to_sparse(wide, Order::by_column);
  const Index n = wide.rows();
  const auto storage = std::make_unique_for_overwrite<double[]>(n * n);
  const Span gram(storage.get(), n * n);
  prefer_huge_pages(gram.data(), n * n);
  // A loose estimate may stop short, inside a cluster of singular values.
  for (slack = std::max(slack, shortcut_slack);; slack = shortcut_slack) {
    const double square = estimate_square(by_row, by_column, slack) * (1 + slack);
    set_negative_gram(by_row, by_column, gram);
    for (Index i = 0; i < n; ++i) gram[i * (n + 1)] += square;
    if (cholesky(n, gram)) return std::sqrt(square);
    if (slack == shortcut_slack) return std::nullopt;
  }
}

double SpectralNormBound::exact_square(ConstSpan y) {
  const auto [m, n] = shape_;
  gram_.resize(side() * side());
  syrk(m > n ? Transpose::yes : Transpose::no, side(), std::max(m, n), 1, y.data(), m, 0, gram_.data(),
       side());
  mirror_lower(side(), gram_);
  SymmetricEigen eigen(side());
  eigen.compute(gram_, false);
  return eigen.values().back();
}

std::optional<double> SpectralNormBound::of(ConstSpan y) {
  if (side() < 32) return std::nullopt;
  const Index most = std::min<Index>(shape_.size() / 4, std::numeric_limits<SparseIndex>::max());
  Matrix copy = compact_copy(shape_, y, most);
  if (copy.stored() == 0) return 0;
  if (!has_safe_squares(kernels::max_abs(copy.values()))) return std::nullopt;
  if (const std::optional<double> norm = from_last(copy)) return norm;
  const std::optional<double> norm =
      is_worth_sparse_norm(shape_, copy.stored()) ? sparse_spectral_norm(copy, 0) : std::nullopt;
  last_norm_ = norm ? *norm : std::sqrt(exact_square(y));
  last_ = std::move(copy);
  return last_norm_;
}

}  // namespace prox
