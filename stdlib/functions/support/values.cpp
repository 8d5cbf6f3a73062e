#include "stdlib/functions/support/values.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

template <class Formula>
Matrix map_stored(const Matrix& a, const Formula& formula) {
  const bool fills = a.low_rank() || (a.is_sparse() && formula(0.0) != 0);
  const Matrix source = fills ? to_dense(a) : a;
  std::vector<double> values(source.stored());
  std::ranges::transform(source.values(), values.begin(), formula);
  return with_values(source, std::move(values));
}

// Walks both patterns at once, for a formula with f(0, 0) = 0.
Matrix zip_sparse(const Matrix& a, const Matrix& b, double (*formula)(double, double)) {
  std::vector<Triplet> entries;
  for (Index col = 0; col < a.cols(); ++col) {
    Index p = a.starts()[col];
    Index q = b.starts()[col];
    while (p < a.starts()[col + 1] || q < b.starts()[col + 1]) {
      const Index row_a = p < a.starts()[col + 1] ? a.indices()[p] : a.rows();
      const Index row_b = q < b.starts()[col + 1] ? b.indices()[q] : a.rows();
      const Index row = std::min(row_a, row_b);
      entries.push_back(
          {row, col, formula(row_a == row ? a.values()[p++] : 0, row_b == row ? b.values()[q++] : 0)});
    }
  }
  return Matrix::from_triplets(a.shape(), entries);
}

// One line of a sparse matrix with a low-rank part.
void expand_line(const Matrix& a, Index line, Span out) {
  std::ranges::fill(out, 0.0);
  for (Index p = a.starts()[line]; p < a.starts()[line + 1]; ++p) out[a.indices()[p]] = a.values()[p];
  const bool by_column = a.order() == Order::by_column;
  const Matrix& along = by_column ? a.low_rank()->left : a.low_rank()->right;
  const Matrix& across = by_column ? a.low_rank()->right : a.low_rank()->left;
  for (Index k = 0; k < along.cols(); ++k) {
    kernels::axpy(across(line, k), along.values().subspan(k * out.size(), out.size()), out);
  }
}

}  // namespace

Matrix with_values(const Matrix& like, std::vector<double> values) {
  if (!like.is_sparse()) return Matrix::dense(like.shape(), std::move(values), like.order());
  return Matrix::sparse(like.shape(), like.order(), {like.starts(), like.starts() + like.lines() + 1},
                        {like.indices(), like.indices() + like.stored()}, std::move(values));
}

Matrix map_entries(const Matrix& a, double (*formula)(double)) { return map_stored(a, formula); }

Matrix zip_entries(const Matrix& a, const Matrix& b, double (*formula)(double, double)) {
  if (b.shape().is_scalar()) return map_stored(a, [formula, y = b(0, 0)](double x) { return formula(x, y); });
  if (a.shape().is_scalar()) return map_stored(b, [formula, x = a(0, 0)](double y) { return formula(x, y); });
  if (a.is_sparse() && b.is_sparse() && formula(0, 0) == 0)
    return zip_sparse(to_sparse(a), to_sparse(b), formula);
  const Matrix left = to_dense(a);
  const Matrix right = to_dense(b);
  std::vector<double> values(left.stored());
  std::ranges::transform(left.values(), right.values(), values.begin(), formula);
  return with_values(left, std::move(values));
}

Matrix fold_entries(const Arguments& x_and_by, double start, double (*step)(double, double)) {
  const Reduction reduction(x_and_by);
  const Matrix& a = *x_and_by[0].constant;
  const bool has_gaps = a.is_sparse() && !a.low_rank();
  const bool whole = reduction.by == Reduction::By::all;
  const bool along_lines = (reduction.by == Reduction::By::col) == (a.order() == Order::by_column);
  std::vector<double> results(reduction.result.size(), start);
  std::vector<Index> taken(results.size(), 0);
  std::vector<double> expanded(a.low_rank() ? a.line_length() : 0);
  for (Index line = 0; line < a.lines(); ++line) {
    const Index first = has_gaps ? a.starts()[line] : line * a.line_length();
    const Index count = has_gaps ? a.starts()[line + 1] - first : a.line_length();
    if (a.low_rank()) expand_line(a, line, expanded);
    const ConstSpan entries = a.low_rank() ? ConstSpan(expanded) : a.values().subspan(first, count);
    for (Index k = 0; k < count; ++k) {
      const Index group = whole ? 0 : along_lines ? line : has_gaps ? a.indices()[first + k] : k;
      results[group] = step(results[group], entries[k]);
      ++taken[group];
    }
  }
  for (std::size_t group = 0; group < results.size(); ++group) {
    if (taken[group] < reduction.length) results[group] = step(results[group], 0);
  }
  return Matrix::dense(reduction.result, std::move(results));
}

std::vector<Triplet> nonzeros_of(const Matrix& a) {
  const Matrix sparse = to_sparse(a);
  std::vector<Triplet> entries;
  for (Index col = 0; col < sparse.cols(); ++col) {
    for (Index p = sparse.starts()[col]; p < sparse.starts()[col + 1]; ++p) {
      if (sparse.values()[p] != 0) entries.push_back({sparse.indices()[p], col, sparse.values()[p]});
    }
  }
  return entries;
}

double larger_of(double a, double b) { return a < b || std::isnan(b) ? b : a; }

double smaller_of(double a, double b) { return b < a || std::isnan(b) ? b : a; }

}  // namespace prox
