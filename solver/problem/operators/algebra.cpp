// The simple operators, and the ways to look into any operator.
#include "solver/problem/operators/algebra.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/adjoint.hpp"
#include "solver/problem/operators/entries.hpp"
#include "solver/problem/operators/explicit_rows.hpp"
#include "solver/problem/operators/kronecker.hpp"
#include "solver/problem/operators/placed.hpp"
#include "solver/problem/operators/product.hpp"
#include "solver/problem/operators/sum.hpp"
#include "solver/problem/operators/total.hpp"
#include "solver/problem/operators/zero.hpp"

namespace prox {
namespace {

OperatorPtr repeated(Matrix a, Index copies, Kronecker::Over over) {
  if (copies == 0 || a.shape().size() == 0) return zero_operator(a.rows() * copies, a.cols() * copies);
  if (copies == 1) return from_matrix(std::move(a));
  if (a.shape().is_scalar()) return diagonal(copies, a(0, 0));
  auto product = std::make_shared<const Kronecker>(a, copies, over);
  return a.cols() == 1 ? from_rows(product->matrix()) : product;  // an outer product only selects
}

// Null where two rows take one entry.
OperatorPtr inverse_selection(const Selection& a) {
  std::vector<Index> sources(a.cols(), -1);
  for (Index i = 0; i < a.rows(); ++i) {
    if (a.source(i) >= 0 && std::exchange(sources[a.source(i)], i) >= 0) return nullptr;
  }
  return Selection(std::move(sources), a.rows()).after(Selection(a.rows(), a.rows(), 0, 1, a.scale()));
}

std::vector<Summand> summands_of_product(const OperatorPtr& a, const Product& product) {
  std::vector<Summand> pieces = summands(product.inner());
  const Selection* selection = as_selection(*product.outer());
  if (selection && selection->is_diagonal()) {
    for (Summand& piece : pieces) piece.row_scale = selection->select(piece.row_scale);
    return pieces;
  }
  // Each piece repeats the outer factor.
  constexpr std::size_t most_pieces = 4;
  if (pieces.size() > most_pieces) return {as_summand(a)};
  std::vector<Summand> result;
  for (const Summand& piece : pieces) {
    const Index width = piece.columns->rows();
    const OperatorPtr own =
        from_summand({piece.row_scale, piece.core, std::make_shared<const Selection>(width, width, 0, 1)});
    const OperatorPtr head = compose(product.outer(), own);
    if (is_zero(*head)) continue;
    result.push_back(as_summand(head));
    result.back().columns = result.back().columns->after(*piece.columns);
  }
  return result;
}

template <class Product>
Coefficients product_with(const Coefficients& values, Index inputs, Index outputs, const Product& product) {
  std::vector<double> result(outputs);
  if (values.is_uniform()) {
    product(std::vector<double>(inputs, values[0]), result);
  } else {
    product(stored_entries(values, inputs), result);
  }
  return result;
}

}  // namespace

OperatorPtr identity(Index size) { return window(0, size, size); }

OperatorPtr diagonal(Index size, Coefficients scale) {
  if (scale.is(0)) return zero_operator(size, size);
  return std::make_shared<const Selection>(size, size, 0, 1, std::move(scale));
}

OperatorPtr window(Index first, Index rows, Index cols) {
  return std::make_shared<const Selection>(rows, cols, first, 1);
}

OperatorPtr broadcast(Index rows) { return std::make_shared<const Selection>(rows, 1, 0, 0); }

OperatorPtr gather(std::vector<Index> sources, Index cols) {
  return std::make_shared<const Selection>(std::move(sources), cols);
}

OperatorPtr transposition(Shape shape) {
  if (shape.is_line()) return identity(shape.size());
  std::vector<Index> sources;
  sources.reserve(shape.size());
  for (Index i = 0; i < shape.rows; ++i) {
    for (Index j = 0; j < shape.cols; ++j) sources.push_back(j * shape.rows + i);
  }
  return gather(std::move(sources), shape.size());
}

OperatorPtr zero_operator(Index rows, Index cols) { return std::make_shared<const Zero>(rows, cols); }

OperatorPtr total(Index cols) {
  if (cols <= 1) return cols == 0 ? zero_operator(1, 0) : identity(1);
  return std::make_shared<const Total>(cols);
}

OperatorPtr from_matrix(Matrix a) {
  if (a.shape().size() == 0 || (a.stored() == 0 && !a.low_rank())) return zero_operator(a.rows(), a.cols());
  if (a.cols() == 1)
    return from_summand({entries_of(a), nullptr, std::make_shared<const Selection>(a.rows(), 1, 0, 0)});
  if (a.is_sparse() && !a.low_rank() && a.stored() <= a.rows()) {
    if (OperatorPtr selection = as_selection_of_rows(to_sparse(a, Order::by_row))) return selection;
  }
  return std::make_shared<const MatrixOperator>(std::move(a));
}

OperatorPtr left_multiply(Matrix a, Index cols_of_x) {
  return repeated(std::move(a), cols_of_x, Kronecker::Over::columns);
}

OperatorPtr right_multiply(Index rows_of_x, Matrix b) {
  b = b.transposed();
  return repeated(std::move(b), rows_of_x, Kronecker::Over::rows);
}

OperatorPtr scaled(const OperatorPtr& a, double factor) {
  return factor == 1 ? a : compose(diagonal(a->rows(), factor), a);
}

OperatorPtr adjoint_of(const OperatorPtr& a) {
  if (is_zero(*a)) return zero_operator(a->cols(), a->rows());
  if (const Matrix* matrix = as_matrix(*a)) return from_matrix(matrix->transposed());
  if (const auto* adjoint = dynamic_cast<const Adjoint*>(a.get())) return adjoint->of();
  if (dynamic_cast<const Total*>(a.get())) return broadcast(a->cols());
  if (const auto* product = dynamic_cast<const Kronecker*>(a.get())) {
    return repeated(product->factor().transposed(), product->copies(), product->over());
  }
  if (const Selection* selection = as_selection(*a)) {
    if (selection->is_diagonal()) return a;
    if (a->cols() == 1 && selection->is_run())
      return compose(total(a->rows()), diagonal(a->rows(), selection->scale()));
    if (OperatorPtr inverse = inverse_selection(*selection)) return inverse;
    return from_matrix(a->matrix().transposed());
  }
  return std::make_shared<const Adjoint>(a);
}

bool is_zero(const Operator& a) {
  if (a.rows() == 0 || a.cols() == 0 || dynamic_cast<const Zero*>(&a)) return true;
  const Selection* selection = as_selection(a);
  return selection && selection->scale().is(0);
}

const Matrix* as_matrix(const Operator& a) {
  const auto* matrix = dynamic_cast<const MatrixOperator*>(&a);
  return matrix ? &matrix->data() : nullptr;
}

Coefficients pull_back(const Operator& a, const Coefficients& weights) {
  if (weights.is(0) || is_zero(a)) return 0.0;
  if (dynamic_cast<const Total*>(&a)) return weights[0];
  if (const Selection* selection = as_selection(a); selection && selection->is_diagonal())
    return selection->select(weights);
  if (const auto* placed = dynamic_cast<const Placed*>(&a)) {
    const auto& [row_scale, core, columns] = placed->summand();
    return pull_back(*columns, pull_back(*core, times(row_scale, weights, a.rows())));
  }
  return product_with(weights, a.rows(), a.cols(), [&](ConstSpan y, Span out) { a.adjoint_add(y, out, 1); });
}

Coefficients push_forward(const Operator& a, const Coefficients& offset) {
  if (offset.is(0) || is_zero(a)) return 0.0;
  if (const Selection* selection = as_selection(a)) return selection->select(offset);
  if (offset.is_uniform() && dynamic_cast<const Total*>(&a)) return offset[0] * static_cast<double>(a.cols());
  return product_with(offset, a.cols(), a.rows(), [&](ConstSpan x, Span out) { a.apply_add(x, out, 1); });
}

std::vector<Summand> summands(const OperatorPtr& a) {
  if (is_zero(*a)) return {};
  if (const auto* product = dynamic_cast<const Product*>(a.get())) return summands_of_product(a, *product);
  const auto* sum = dynamic_cast<const Sum*>(a.get());
  if (!sum) return {as_summand(a)};
  std::vector<Summand> pieces;
  for (const OperatorPtr& part : sum->parts()) {
    for (Summand& piece : summands(part)) pieces.push_back(std::move(piece));
  }
  return pieces;
}

}  // namespace prox
