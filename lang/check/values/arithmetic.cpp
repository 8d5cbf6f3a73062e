#include "lang/check/values/arithmetic.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/check/values/calls.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/constants/entrywise.hpp"

namespace prox::checking {
namespace {

using constants::broadcast_shape;

// Text is refused even where the other operand is not in hand.
bool either_pending(const Value& a, const Value& b) {
  a.data.numbers();
  b.data.numbers();
  return a.is_pending() || b.is_pending();
}

Matrix negated(const Matrix& a) { return constants::multiply_entries(a, Matrix::scalar(-1)); }

Value multiply_nodes(GraphBuilder& graph, const Value& a, const Value& b, Shape shape) {
  const Value& factor = a.is_constant() ? a : b;
  const Value& other = a.is_constant() ? b : a;
  if (factor.is_constant() && factor.shape.is_scalar() && std::isfinite(factor.data.matrix(0, 0))) {
    return {graph.sum({other.node}, {factor.data.matrix(0, 0)}, shape), shape};
  }
  return {graph.operation(NodeKind::multiply, {graph.node_of(a), graph.node_of(b)}, shape), shape};
}

Matrix reciprocal(const Matrix& divisor) {
  const Matrix dense = constants::densify(divisor, divisor.order());
  if (std::ranges::find(dense.values(), 0.0) != dense.values().end()) {
    throw CallError(dense.shape().is_scalar() ? "this divides by zero"
                                              : "this divides by an entry that is zero");
  }
  return constants::divide_entries(Matrix::scalar(1), dense);
}

Value logarithm_of_base(GraphBuilder& graph, const Value& base) {
  if (base.is_constant()) {
    const Matrix dense = constants::densify(base.data.matrix);
    if (std::ranges::any_of(dense.values(), [](double x) { return x <= 0; })) {
      throw CallError("a power whose exponent holds a variable needs a positive base");
    }
  }
  return call_builtin(graph, "log", base);
}

CallError product_error(Shape a, Shape b) {
  std::string hint = "the left side needs as many columns as the right side has rows";
  if (a == b) {
    hint = a.is_line() ? "write .* to multiply entry by entry, or dot(a, b) for the inner product"
                       : "write .* to multiply entry by entry";
  } else if (a.rows == b.rows || a.cols == b.cols) {
    hint += fmt::format("; is a transpose (') missing on the {}?", a.rows == b.rows ? "left" : "right");
  }
  return {fmt::format("cannot multiply {} by {}", describe(a), describe(b)), hint};
}

// A column of one and the row of the other that it meets fill a whole block of the product.
void require_sparse_product(const Matrix& a, const Matrix& b) {
  constexpr Index most = std::numeric_limits<SparseIndex>::max();
  if (a.stored() * b.stored() <= most) return;
  std::vector<Index> in_column(a.cols()), in_row(b.rows());
  constants::for_each_stored(a, [&](Index, Index j, double) { ++in_column[j]; });
  constants::for_each_stored(b, [&](Index i, Index, double) { ++in_row[i]; });
  for (Index k = 0; k < a.cols(); ++k) {
    if (in_column[k] * in_row[k] > most)
      throw CallError(
          fmt::format("this product is too large: the limit is {} entries that are not zero", most));
  }
}

Matrix constant_product(GraphBuilder& graph, const Matrix& a, const Matrix& b) {
  const Shape shape{a.rows(), b.cols()};
  if (shape.size() == 0 || a.cols() == 0) return constants::filled(shape, 0);
  if (!a.is_sparse() || !b.is_sparse()) constants::require_storable(shape);
  if (a.is_sparse() && b.is_sparse()) require_sparse_product(a, b);
  const Matrix result = a.transposed().same_storage(b) && !shape.is_scalar() ? gram(b) : prox::multiply(a, b);
  return graph.is_finite(a) && graph.is_finite(b) ? result : constants::spread_missing(result, a, b);
}

}  // namespace

Value named_like(Value result, const Value& a, const Value& b) {
  constants::inherit_names(result.data, result.shape, a.data, a.shape);
  constants::inherit_names(result.data, result.shape, b.data, b.shape);
  return result;
}

void SumBuilder::add(const Value& term, bool subtract) {
  const Matrix& numbers = term.data.numbers();
  const Shape shape = broadcast_shape(shape_, term.shape, subtract ? "a difference" : "a sum");
  if (shape != shape_) names_ = {};
  shape_ = shape;
  constants::inherit_names(names_, shape_, term.data, term.shape);
  if (term.is_pending()) {
    pending_ = true;
  } else if (term.is_node()) {
    nodes_.push_back(term.node);
    factors_.push_back(subtract ? -1 : 1);
  } else if (offset_) {
    offset_ = constants::add_entries(*offset_, numbers, subtract != offset_negated_);
  } else {
    offset_ = numbers;
    offset_negated_ = subtract;
  }
}

Value SumBuilder::finish() {
  Value result;
  if (pending_) {
    result = Value::pending(shape_);
  } else if (shape_.size() == 0 || (nodes_.empty() && !offset_)) {
    result = constants::filled(shape_, 0);
  } else if (nodes_.empty()) {
    result = offset_negated_ ? negated(*offset_) : *offset_;
  } else {
    if (offset_) {
      nodes_.push_back(graph_.constant(*offset_));
      factors_.push_back(offset_negated_ ? -1 : 1);
    }
    result = {graph_.sum(std::move(nodes_), std::move(factors_), shape_), shape_};
  }
  constants::inherit_names(result.data, shape_, names_, shape_);
  return result;
}

Value negate(GraphBuilder& graph, const Value& a) { return multiply(graph, a, Value::scalar(-1)); }

Value multiply(GraphBuilder& graph, const Value& a, const Value& b) {
  const Shape shape = broadcast_shape(a.shape, b.shape, "`.*`");
  if (either_pending(a, b)) return named_like(Value::pending(shape), a, b);
  if (shape.size() == 0) return constants::filled(shape, 0);
  if (a.is_node() || b.is_node()) return named_like(multiply_nodes(graph, a, b, shape), a, b);
  return named_like(constants::multiply_entries(a.data.matrix, b.data.matrix), a, b);
}

Value divide(GraphBuilder& graph, const Value& a, const Value& b) {
  const Shape shape = broadcast_shape(a.shape, b.shape, "`./`");
  if (either_pending(a, b)) return named_like(Value::pending(shape), a, b);
  if (shape.size() == 0) return constants::filled(shape, 0);
  if (b.is_node()) {
    return named_like({graph.operation(NodeKind::divide, {graph.node_of(a), b.node}, shape), shape}, a, b);
  }
  if (a.is_node()) return named_like(multiply_nodes(graph, a, reciprocal(b.data.matrix), shape), a, b);
  return named_like(constants::divide_entries(a.data.matrix, b.data.matrix), a, b);
}

Value raise(GraphBuilder& graph, const Value& a, const Value& b) {
  const Shape shape = broadcast_shape(a.shape, b.shape, "`.^`");
  if (either_pending(a, b)) return named_like(Value::pending(shape), a, b);
  if (b.is_node()) return call_builtin(graph, "exp", multiply(graph, b, logarithm_of_base(graph, a)));
  if (a.is_constant()) return named_like(constants::raise_entries(a.data.matrix, b.data.matrix), a, b);
  const Value arguments[] = {a, b};
  return call_builtin(graph, *find_builtin("power"), arguments);
}

Value product(GraphBuilder& graph, const Value& a, const Value& b) {
  if (a.shape.is_scalar() || b.shape.is_scalar()) return multiply(graph, a, b);
  const bool pending = either_pending(a, b);
  if (a.shape.cols != b.shape.rows) throw product_error(a.shape, b.shape);
  const Shape shape{a.shape.rows, b.shape.cols};
  Value result;
  if (pending) {
    result = Value::pending(shape);
  } else if (a.is_constant() && b.is_constant()) {
    result = constant_product(graph, a.data.matrix, b.data.matrix);
  } else if (shape.size() == 0) {
    result = constants::filled(shape, 0);
  } else {
    result = {graph.operation(NodeKind::product, {graph.node_of(a), graph.node_of(b)}, shape), shape};
  }
  result.data.row_names = a.data.row_names;
  result.data.col_names = b.data.col_names;
  return result;
}

}  // namespace prox::checking
