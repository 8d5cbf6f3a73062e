#include "solver/problem/operators/sum.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/entries.hpp"
#include "solver/problem/operators/explicit_rows.hpp"
#include "solver/problem/operators/placed.hpp"
#include "solver/problem/operators/product.hpp"

namespace prox {

bool Sum::is_deep() const {
  return std::ranges::any_of(
      parts(), [](const OperatorPtr& part) { return dynamic_cast<const Product*>(part.get()) != nullptr; });
}

// Whether each part reads a stretch of the input that no other does.
bool Sum::parts_read_apart() const {
  std::vector<std::pair<Index, Index>> stretches;
  for (const OperatorPtr& part : parts()) {
    const auto columns = as_summand(part).columns;
    const Index step = columns->is_run() ? std::max<Index>(columns->rows() - 1, 1) : 1;
    std::pair<Index, Index> stretch{cols(), -1};
    for (Index i = 0; i < columns->rows(); i += step) {
      const Index source = columns->source(i);
      if (source >= 0) stretch = {std::min(stretch.first, source), std::max(stretch.second, source)};
    }
    stretches.push_back(stretch);
  }
  std::ranges::sort(stretches);
  const auto overlap = [](const auto& a, const auto& b) { return a.second >= b.first; };
  return std::ranges::adjacent_find(stretches, overlap) == stretches.end();
}

void Sum::apply_add(ConstSpan x, Span out, double factor) const {
  for (const OperatorPtr& part : parts()) part->apply_add(x, out, factor);
}

void Sum::adjoint_add(ConstSpan y, Span out, double factor) const {
  for (const OperatorPtr& part : parts()) part->adjoint_add(y, out, factor);
}

double Sum::norm_bound() const {
  const bool apart = parts_read_apart();
  double bound = 0;
  for (const OperatorPtr& part : parts())
    bound = apart ? std::hypot(bound, part->norm_bound()) : bound + part->norm_bound();
  return bound;
}

double Sum::explicit_entries() const {
  return std::min(entries_of_parts(), static_cast<double>(rows()) * static_cast<double>(cols()));
}

Index Sum::widest_row() const {
  Index width = 0;
  for (const OperatorPtr& part : parts()) width += part->widest_row();
  return std::min(width, cols());
}

std::vector<double> Sum::column_squares(const Coefficients& weights) const {
  if (!parts_read_apart()) return Operator::column_squares(weights);
  std::vector<double> squares(cols());
  for (const OperatorPtr& part : parts()) kernels::axpy(1, part->column_squares(weights), squares);
  return squares;
}

std::vector<double> Sum::row_squares(const Coefficients& weights) const {
  if (!parts_read_apart()) return Operator::row_squares(weights);
  std::vector<double> squares(rows());
  for (const OperatorPtr& part : parts()) kernels::axpy(1, part->row_squares(weights), squares);
  return squares;
}

std::optional<double> Sum::tight_frame() const {
  if (!parts_read_apart()) return frame_of_single_row(*this);
  double total = 0;
  for (const OperatorPtr& part : parts()) {
    const auto frame = part->tight_frame();
    if (!frame) return frame_of_single_row(*this);
    total += *frame;
  }
  return total;
}

Matrix Sum::make_matrix() const {
  std::vector<Summand> pieces;
  for (const OperatorPtr& part : parts()) pieces.push_back(as_summand(part));
  SparseBuilder builder;
  add_rows(rows(), pieces, builder);
  const Matrix sparse = builder.finish({rows(), cols()}, Order::by_row);
  return sparse.stored() == sparse.shape().size() ? to_dense(sparse, Order::by_row) : sparse;
}

}  // namespace prox
