// Cholesky's method on the matrix scaled to a unit diagonal: sparse pivots by least degree for as long
// as what remains is sparse, then dense ones.
#include "stdlib/functions/support/gram_factor.hpp"

#include <cmath>
#include <queue>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/double_double.hpp"
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "stdlib/functions/support/values.hpp"

namespace prox {
namespace {

// What remains after the last pivot is taken for rounding, in the data or in the method, up to this size.
constexpr double tolerated_remainder = 1e-9;
// About a twentieth of a second's work.
constexpr Index largest_extended_order = 300;

double negligible_pivot(Index n) { return (16 + 2 * std::sqrt(static_cast<double>(n))) * 4 * epsilon; }

// Overwrites the first columns of `a` with L, where a = L L', and gives their number.
std::optional<Index> dense_factor_in_place(Index n, std::vector<double>& a, double negligible) {
  std::vector<double> factor = a;
  bool definite = n > 0 && cholesky(n, factor);
  for (Index k = 0; definite && k < n; ++k) {
    definite = factor[k * n + k] * factor[k * n + k] > tolerated_remainder;
    std::fill_n(&factor[k * n], k, 0.0);
  }
  Index rank = definite ? n : 0;
  std::vector<double> left(n);
  for (Index i = 0; i < n; ++i) left[i] = a[i * n + i];
  for (; rank < n; ++rank) {
    const Index pivot = std::ranges::max_element(left) - left.begin();
    if (left[pivot] <= negligible) break;
    const Span column(&factor[rank * n], n);
    std::copy_n(&a[pivot * n], n, column.begin());
    if (rank > 0)
      gemm(Transpose::no, Transpose::yes, n, 1, rank, -1, factor.data(), n, &factor[pivot], n, 1,
           column.data(), n);
    for (Index i = 0; i < n; ++i) column[i] = left[i] == -infinity ? 0 : column[i];
    if (kernels::max_abs(column) > 2 * left[pivot]) break;  // no semidefinite matrix has such a column
    const double root = std::sqrt(left[pivot]);
    for (Index i = 0; i < n; ++i) {
      column[i] /= root;
      left[i] -= column[i] * column[i];
    }
    left[pivot] = -infinity;
  }
  if (rank < n) {
    if (rank > 0)
      gemm(Transpose::no, Transpose::yes, n, n, rank, -1, factor.data(), n, factor.data(), n, 1, a.data(), n);
    if (!(kernels::max_abs(a) <= tolerated_remainder)) return std::nullopt;
  }
  a = std::move(factor);
  return rank;
}

class SparseElimination {
 public:
  SparseElimination(Index n, const std::vector<Triplet>& entries)
      : rows_(n), diagonal_(n), done_(n), left_(n) {
    for (const Triplet& entry : entries) {
      if (entry.row == entry.col) {
        diagonal_[entry.col] = entry.value;
      } else {
        rows_[entry.col].push_back({entry.row, entry.value});
      }
    }
  }

  // The factor's entries, with `rank` rows. False if the matrix is not semidefinite.
  bool run() {
    const double negligible = negligible_pivot(left_);
    for (Index i = 0; i < left_; ++i) queue_.emplace(std::ssize(rows_[i]), i);
    while (!queue_.empty()) {
      const auto [degree, pivot] = queue_.top();
      queue_.pop();
      if (done_[pivot] || degree != std::ssize(rows_[pivot])) continue;
      if (degree > 32 && 4 * degree > left_) break;
      if (diagonal_[pivot] < -tolerated_remainder) return false;
      std::erase_if(rows_[pivot], [&](const Link& link) { return done_[link.to]; });
      double largest = 0;
      for (const Link& link : rows_[pivot]) largest = std::max(largest, std::abs(link.value));
      if (std::max(diagonal_[pivot], largest) <= negligible) {
        retire(pivot);
      } else if (diagonal_[pivot] >= largest / 16) {
        eliminate(pivot);
      }  // A small pivot would magnify rounding. It waits until a neighbour's pivot queues it again.
    }
    return finish_densely(negligible);
  }

  std::vector<Triplet> factor;
  Index rank = 0;

 private:
  struct Link {
    Index to;
    double value;
  };
  using Candidate = std::pair<Index, Index>;  // degree and row

  void retire(Index pivot) {
    done_[pivot] = true;
    --left_;
    rows_[pivot] = std::vector<Link>();
  }

  void eliminate(Index pivot) {
    std::vector<Link> column = std::move(rows_[pivot]);
    retire(pivot);
    const double root = std::sqrt(diagonal_[pivot]);
    factor.push_back({rank, pivot, root});
    for (Link& link : column) {
      link.value /= root;
      factor.push_back({rank, link.to, link.value});
    }
    ++rank;
    for (const Link& link : column) {
      diagonal_[link.to] -= link.value * link.value;
      subtract(link, column);
      queue_.emplace(std::ssize(rows_[link.to]), link.to);
    }
  }

  // Row own.to -= own.value * column, off the diagonal.
  void subtract(const Link& own, const std::vector<Link>& column) {
    std::vector<Link>& row = rows_[own.to];
    if (row.size() > 32 * column.size()) {  // rewriting a nearly full row for each pivot would be quadratic
      for (const Link& link : column) {
        if (link.to == own.to) continue;
        auto at = std::ranges::lower_bound(row, link.to, {}, &Link::to);
        if (at == row.end() || at->to != link.to) at = row.insert(at, {link.to, 0});
        at->value -= own.value * link.value;
      }
      return;
    }
    merged_.clear();
    auto old = row.begin();
    const auto keep_before = [&](Index limit) {
      for (; old != row.end() && old->to < limit; ++old) {
        if (!done_[old->to]) merged_.push_back(*old);
      }
    };
    for (const Link& link : column) {
      if (link.to == own.to) continue;
      keep_before(link.to);
      const double before = old != row.end() && old->to == link.to ? (old++)->value : 0;
      merged_.push_back({link.to, before - own.value * link.value});
    }
    keep_before(std::ssize(rows_));
    row = merged_;
  }

  bool finish_densely(double negligible) {
    std::vector<Index> kept;
    std::vector<Index> position(rows_.size());
    for (Index i = 0; i < std::ssize(rows_); ++i) {
      position[i] = std::ssize(kept);
      if (!done_[i]) kept.push_back(i);
    }
    // If every pivot is waiting, the largest diagonal entry is smaller than its row allows.
    if (queue_.empty() && std::ranges::all_of(kept, [&](Index i) { return is_remainder(i); })) return true;
    if (std::ranges::any_of(kept, [&](Index i) { return breaks_a_minor(i); })) return false;
    const Index n = left_;
    std::vector<double> dense(n * n);
    for (Index j = 0; j < n; ++j) {
      dense[j * n + j] = diagonal_[kept[j]];
      for (const Link& link : rows_[kept[j]]) {
        if (!done_[link.to]) dense[j * n + position[link.to]] = link.value;
      }
    }
    const std::optional<Index> more = dense_factor_in_place(n, dense, negligible);
    for (Index k = 0; k < more.value_or(0); ++k, ++rank) {
      for (Index i = 0; i < n; ++i) {
        if (dense[k * n + i] != 0) factor.push_back({rank, kept[i], dense[k * n + i]});
      }
    }
    return more.has_value();
  }

  bool is_remainder(Index i) const {
    return std::abs(diagonal_[i]) <= tolerated_remainder &&
           std::ranges::all_of(rows_[i], [&](const Link& link) {
             return done_[link.to] || std::abs(link.value) <= tolerated_remainder;
           });
  }
  bool breaks_a_minor(Index i) const {
    return std::ranges::any_of(rows_[i], [&](const Link& link) {
      return !done_[link.to] &&
             std::abs(link.value) > std::max(diagonal_[i], diagonal_[link.to]) + 2 * tolerated_remainder;
    });
  }

  std::vector<std::vector<Link>> rows_;  // off the diagonal, ascending; may still name rows that are done
  std::vector<double> diagonal_;
  std::vector<char> done_;
  Index left_;
  std::priority_queue<Candidate, std::vector<Candidate>, std::greater<>> queue_;
  std::vector<Link> merged_;
};

std::optional<Matrix> unit_factor(const Matrix& p) {
  const Index n = p.rows();
  if (p.is_sparse()) {
    SparseElimination elimination(n, nonzeros_of(p));
    if (!elimination.run()) return std::nullopt;
    return Matrix::from_triplets({elimination.rank, n}, elimination.factor, Order::by_row);
  }
  std::vector<double> entries(p.values().begin(), p.values().end());
  const std::optional<Index> rank = dense_factor_in_place(n, entries, negligible_pivot(n));
  if (!rank) return std::nullopt;
  entries.resize(*rank * n);
  return Matrix::dense({*rank, n}, std::move(entries), Order::by_row);
}

// Factors with each variable in units of its own diagonal entry. Those with a `kept` of 0 are left out.
std::optional<Matrix> factor_in_units(const Matrix& p, double largest, const Coefficients& kept) {
  const Index n = p.rows();
  const Coefficients units =
      tabulate(n, [&](Index i) { return std::sqrt(std::max(std::abs(p(i, i)), 1e-100 * largest)); });
  const Coefficients inverse = combine(n, [](double keep, double unit) { return keep / unit; }, kept, units);
  const std::optional<Matrix> factor = unit_factor(scale(p, inverse, inverse));
  return factor ? std::optional(scale(*factor, 1.0, units)) : std::nullopt;
}

// Of a small matrix, in double-double arithmetic and with no scaling to round its entries. Nothing unless
// every pivot stands clear of the entries' own rounding.
std::optional<Matrix> extended_factor(const Matrix& p) {
  const Index n = p.rows();
  std::vector<DoubleDouble> lower(n * n);  // by row
  std::vector<double> rounded(n * n);
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j <= i; ++j) {
      DoubleDouble left = p(i, j);
      for (Index k = 0; k < j; ++k) left -= lower[i * n + k] * lower[j * n + k];
      if (j == i && !(left.high > 2 * epsilon * static_cast<double>(n) * p(i, i))) return std::nullopt;
      lower[i * n + j] = j == i ? square_root(left) : left / lower[j * n + j];
      rounded[j * n + i] = lower[i * n + j].rounded();
    }
  }
  return Matrix::dense({n, n}, std::move(rounded), Order::by_row);
}

// Whether the factor has dropped a pivot, or has one so small that rounding has taken many of its digits.
bool has_weak_pivot(const Matrix& p, const Matrix& factor) {
  constexpr double weak_pivot = 1e-6;
  if (factor.rows() < p.rows()) return true;
  for (Index k = 0; k < factor.rows(); ++k) {
    double largest = 0;
    for (Index j = 0; j < factor.cols(); ++j)
      largest = std::max(largest, factor(k, j) * factor(k, j) / p(j, j));
    if (largest < weak_pivot) return true;
  }
  return false;
}

// A row that should be zero may hold the rounding errors of the others, which its own units magnify. Such
// a row is tiny throughout, and yet too large for its diagonal.
bool is_rounding(const Matrix& p, Index line, double noise) {
  bool tiny = true;
  bool impossible = p(line, line) < 0;
  for_each_in_line(p, line, [&](Index i, double value) {
    tiny = tiny && std::abs(value) <= noise;
    impossible = impossible || (tiny && value * value > 2 * std::abs(p(line, line) * p(i, i)));
  });
  return tiny && impossible;
}

}  // namespace

std::optional<Matrix> gram_factor(const Matrix& p) {
  const double largest = kernels::max_abs(p.values());
  if (largest == 0) return Matrix::dense({0, p.cols()}, {});
  const Coefficients kept =
      tabulate(p.rows(), [&](Index i) { return is_rounding(p, i, 8 * epsilon * largest) ? 0 : 1; });
  std::optional<Matrix> factor = factor_in_units(p, largest, kept);
  if (!factor || p.rows() > largest_extended_order || !has_weak_pivot(p, *factor)) return factor;
  const std::optional<Matrix> finer = extended_factor(p);
  if (!finer) return factor;
  return p.is_sparse() ? to_sparse(*finer, Order::by_row) : *finer;
}

}  // namespace prox
