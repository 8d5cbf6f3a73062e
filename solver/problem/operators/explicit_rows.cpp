#include "solver/problem/operators/explicit_rows.hpp"

#include <numeric>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/placed.hpp"
#include "solver/problem/operators/sum.hpp"
#include "solver/problem/operators/total.hpp"
#include "solver/problem/operators/zero.hpp"

namespace prox {
namespace {

void add_row(const Summand& piece, Index i, SparseBuilder& builder) {
  const Selection& columns = *piece.columns;
  const double factor = piece.row_scale[i];
  const auto add = [&](Index j, double value) {
    const double entry = factor * value * columns.scale()[j];
    if (entry != 0 && columns.source(j) >= 0) builder.add(columns.source(j), entry);
  };
  if (!piece.core) return add(i, 1);
  const Matrix& core = piece.core->matrix();
  if (core.order() == Order::by_row) return for_each_in_line(core, i, add);
  const double* values = core.values().data();
  for (Index j = 0; j < core.cols(); ++j) add(j, values[j * core.rows() + i]);
}

// A matrix without its unused columns, and the numbers of the others.
struct Compact {
  Matrix matrix;
  std::vector<Index> columns;
};

// Renumbers `indices` from 0 in the same order, and returns what each number stood for.
std::vector<Index> renumber(std::vector<SparseIndex>& indices, Index limit) {
  std::vector<Index> used;
  if (limit > 16 * std::ssize(indices)) {
    used.assign(indices.begin(), indices.end());
    std::ranges::sort(used);
    used.erase(std::unique(used.begin(), used.end()), used.end());
    for (SparseIndex& j : indices)
      j = static_cast<SparseIndex>(std::ranges::lower_bound(used, j) - used.begin());
    return used;
  }
  std::vector<SparseIndex> numbers(limit);
  for (const SparseIndex j : indices) numbers[j] = 1;
  for (Index j = 0; j < limit; ++j) {
    if (std::exchange(numbers[j], static_cast<SparseIndex>(used.size())) != 0) used.push_back(j);
  }
  for (SparseIndex& j : indices) j = numbers[j];
  return used;
}

// Of a dense matrix, or a sparse one by row. The result is dense if half of its entries are stored.
Compact compact(const Matrix& a) {
  if (!a.is_sparse()) {
    std::vector<Index> all(a.cols());
    std::iota(all.begin(), all.end(), 0);
    return {a, std::move(all)};
  }
  std::vector<SparseIndex> indices(a.indices(), a.indices() + a.stored());
  std::vector<Index> used = renumber(indices, a.cols());
  const Shape shape{a.rows(), std::ssize(used)};
  if (a.stored() == shape.size()) {
    return {Matrix::dense(shape, {a.values().begin(), a.values().end()}, Order::by_row), std::move(used)};
  }
  const auto owner =
      std::make_shared<const std::pair<std::vector<SparseIndex>, Matrix>>(std::move(indices), a);
  const Matrix sparse =
      Matrix::sparse_view(shape, Order::by_row, a.starts(), owner->first.data(), a.values().data(), owner);
  return {2 * a.stored() >= shape.size() ? to_dense(sparse, Order::by_row) : sparse, std::move(used)};
}

OperatorPtr from_compact(Compact a, Index cols) {
  if (a.matrix.stored() == 0) return zero_operator(a.matrix.rows(), cols);
  return compose(from_matrix(std::move(a.matrix)), gather(std::move(a.columns), cols));
}

}  // namespace

bool is_plain(const Operator& a) {
  if (const Matrix* matrix = as_matrix(a)) return !matrix->low_rank();
  if (as_selection(a) || dynamic_cast<const Total*>(&a) || dynamic_cast<const Zero*>(&a)) return true;
  if (!dynamic_cast<const Placed*>(&a) && !dynamic_cast<const Sum*>(&a)) return false;
  return std::ranges::all_of(static_cast<const Compound&>(a).parts(),
                             [](const OperatorPtr& part) { return is_plain(*part); });
}

bool is_worth_folding(const Operator& a, Index parts) {
  if (parts < many_parts)
    return is_plain(a) && a.explicit_entries() <= few_entries && a.rows() <= few_entries;
  const double entries = a.explicit_entries();
  if (is_plain(a)) return entries <= few_entries || a.rows() == 1 || a.widest_row() == 1;
  return entries <= few_entries && entries <= 16 * a.cost();
}

void add_rows(Index rows, std::span<const Summand> pieces, SparseBuilder& builder) {
  for (Index i = 0; i < rows; ++i) {
    for (const Summand& piece : pieces) add_row(piece, i, builder);
    builder.end_line();
  }
}

OperatorPtr as_selection_of_rows(const Matrix& a) {
  if (a.stored() > a.rows()) return nullptr;
  std::vector<Index> sources(a.rows(), -1);
  std::vector<double> scale(a.rows(), a.values()[0]);
  for (Index i = 0; i < a.rows(); ++i) {
    if (a.starts()[i + 1] - a.starts()[i] > 1) return nullptr;
    for_each_in_line(a, i, [&](Index j, double value) {
      sources[i] = j;
      scale[i] = value;
    });
  }
  return std::make_shared<const Selection>(std::move(sources), a.cols(), std::move(scale));
}

OperatorPtr from_rows(const Matrix& rows) {
  if (rows.stored() == 0) return zero_operator(rows.rows(), rows.cols());
  if (OperatorPtr selection = as_selection_of_rows(rows)) return selection;
  return from_compact(compact(rows), rows.cols());
}

OperatorPtr explicit_product(const Operator& outer, const Operator& inner) {
  const Compact left = compact(outer.matrix());
  Compact right = compact(take_rows(inner.matrix(), left.columns));
  right.matrix = multiply(left.matrix, right.matrix);
  return from_compact(std::move(right), inner.cols());
}

OperatorPtr limit_growth(OperatorPtr a) {
  constexpr double most_leaves = 256;
  const auto* compound = dynamic_cast<const Compound*>(a.get());
  if (!compound || compound->leaves() <= most_leaves || a->explicit_entries() > 4 * a->cost()) return a;
  return a->matrix().is_sparse() ? from_rows(a->matrix()) : from_matrix(a->matrix());
}

}  // namespace prox
