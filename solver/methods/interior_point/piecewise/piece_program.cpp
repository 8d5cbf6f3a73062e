#include "solver/methods/interior_point/piecewise/piece_program.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox::pieces {
namespace {

// Where some rows of a term go, in an array by column.
struct Target {
  std::span<const Index> rows;
  double* values;
  Index stride;

  double& operator()(Index k, Index col) const { return values[col * stride + k]; }
};

void add_summand(const Summand& summand, const Target& out) {
  const Selection& columns = *summand.columns;
  const auto add = [&](Index k, Index inner, double value) {
    const Index col = columns.source(inner);
    if (col >= 0) out(k, col) += summand.row_scale[out.rows[k]] * value * columns.scale()[inner];
  };
  const Index count = std::ssize(out.rows);
  if (!summand.core) {
    for (Index k = 0; k < count; ++k) add(k, out.rows[k], 1);
    return;
  }
  const Matrix& core = summand.core->matrix();
  if (!core.is_sparse() && core.order() == Order::by_column) {
    for (Index j = 0; j < core.cols(); ++j) {
      const double* const column = core.values().data() + j * core.rows();
      for (Index k = 0; k < count; ++k) add(k, j, column[out.rows[k]]);
    }
    return;
  }
  const Matrix by_row = core.is_sparse() ? to_sparse(core, Order::by_row) : core;
  for (Index k = 0; k < count; ++k)
    for_each_in_line(by_row, out.rows[k], [&](Index j, double value) { add(k, j, value); });
}

}  // namespace

std::optional<PieceProblem> PieceProblem::of(const Problem& problem) {
  if (!problem.convex) return std::nullopt;
  PieceProblem result;
  result.problem_ = &problem;
  for (Index k = 0; k < std::ssize(problem.terms); ++k) {
    const Term& term = problem.terms[k];
    const Piecewise* function = as_piecewise(*term.function);
    if (!function || function->parts().curved) return std::nullopt;
    const std::optional<Index> start = penalty_start(term);
    const Index first = start.value_or(problem.size + result.rows_);
    result.placed_.push_back({first, first + term.size(), k, function});
    start ? ++result.penalties_ : result.rows_ += term.size();
  }
  std::ranges::stable_sort(result.placed_, {}, &Placed::first);
  return result;
}

std::vector<const Operator*> PieceProblem::maps() const {
  std::vector<const Operator*> maps;
  for (const Placed& placed : row_terms()) maps.push_back(problem_->terms[placed.term].map.get());
  return maps;
}

Piece PieceProblem::piece(Index entry) const {
  const auto placed = std::ranges::upper_bound(placed_, entry, {}, &Placed::end);
  Piece piece = placed != placed_.end() && placed->first <= entry
                    ? placed->function->piece(entry - placed->first)
                    : Piece{};
  if (entry < variables()) {
    piece.left += problem_->linear[entry];
    piece.right += problem_->linear[entry];
  }
  return piece;
}

Numbers PieceProblem::offsets() const {
  Numbers offsets(rows_);
  for (const auto& [first, end, term, function] : row_terms()) {
    for (Index i = first; i < end; ++i) offsets[i - variables()] = problem_->terms[term].offset[i - first];
  }
  return offsets;
}

void PieceProblem::arguments(ConstSpan x, Span out) const {
  for (const auto& [first, end, term, function] : row_terms()) {
    problem_->terms[term].argument(x, out.subspan(first - variables(), end - first));
  }
}

void PieceProblem::adjoint(ConstSpan y, Span out) const {
  std::ranges::fill(out, 0.0);
  for (const auto& [first, end, term, function] : row_terms()) {
    problem_->terms[term].map->adjoint_add(y.subspan(first - variables(), end - first), out, 1);
  }
}

Numbers PieceProblem::imbalance(ConstSpan slopes) const {
  Numbers sum(variables());
  adjoint(slopes.last(rows_), sum);
  kernels::axpy(1, slopes.first(variables()), sum);
  return sum;
}

Numbers PieceProblem::dense_rows(std::span<const Index> rows, Index spare) const {
  const Index stride = std::ssize(rows) + spare;
  Numbers values(stride * variables());
  Index done = 0;
  for (const auto& [first, end, term, function] : row_terms()) {
    std::vector<Index> own;
    for (Index k = done; k < std::ssize(rows) && rows[k] + variables() < end; ++k)
      own.push_back(rows[k] + variables() - first);
    for (const Summand& summand : summands(problem_->terms[term].map))
      add_summand(summand, {own, values.data() + done, stride});
    done += std::ssize(own);
  }
  return values;
}

Iterate PieceProblem::iterate(ConstSpan x, ConstSpan slopes) const {
  Iterate point{view(x), std::vector<Vector>(placed_.size())};
  for (const auto& [first, end, term, function] : placed_) {
    point.duals[term] = view(slopes.subspan(first, end - first));
    for (Index j = first; j < std::min(end, variables()); ++j)
      point.duals[term][j - first] -= problem_->linear[j];
  }
  return point;
}

}  // namespace prox::pieces
