// Matrix products and quadratic forms, in all the passes of a loop at once.
#include <cmath>

#include "lang/check/equality.hpp"
#include "lang/check/values/arithmetic.hpp"
#include "lang/check/values/calls.hpp"
#include "lang/check/values/lanes.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/functions/support/gram_factor.hpp"

namespace prox::checking::lanes {
namespace {

Value row_sums(GraphBuilder& graph, const Value& terms) {
  return checking::call_builtin(graph, "sum", terms, "row");
}

// A slice of a constant that is written twice is two nodes, so ids alone do not tell.
bool are_alike(const GraphBuilder& graph, NodeId a, NodeId b, int& budget) {
  if (a == b) return true;
  --budget;
  return budget >= 0 && same_operation(graph[a], graph[b], Sameness::numbers) &&
         std::ranges::equal(graph[a].inputs, graph[b].inputs,
                            [&](NodeId x, NodeId y) { return are_alike(graph, x, y, budget); });
}

bool are_alike(const GraphBuilder& graph, NodeId a, NodeId b) {
  int budget = 100;  // nodes to visit
  return are_alike(graph, a, b, budget);
}

// diag(weights) * core * right
struct Factored {
  Value weights = Value::scalar(1);
  NodeId core = -1;
  std::optional<Matrix> right;
};

// The one number of each row, if that is all a constant holds.
std::optional<Matrix> row_weights(const Node& node) {
  if (node.kind != NodeKind::constant || node.value.is_sparse()) return std::nullopt;
  bool level = true;
  constants::for_each_stored(node.value,
                             [&](Index i, Index, double x) { level = level && x == node.value(i, 0); });
  return level ? std::optional(take_cols(node.value, std::vector<Index>{0})) : std::nullopt;
}

// Takes one constant factor off the core, and gives whether there was one.
bool peel(GraphBuilder& graph, Factored& parts, bool matrices_too) {
  const Node node = graph[parts.core];
  const auto take_weights = [&](const Value& weights, NodeId rest) {
    parts.weights = multiply(graph, parts.weights, weights);
    parts.core = rest;
    return true;
  };
  if (node.kind == NodeKind::sum && node.inputs.size() == 1)
    return take_weights(Value::scalar(node.factors[0]), node.inputs[0]);
  for (std::size_t k = 0; node.kind == NodeKind::multiply && k < 2; ++k) {
    const std::optional<Matrix> weights = row_weights(graph[node.inputs[k]]);
    if (weights && graph[node.inputs[1 - k]].shape == node.shape)
      return take_weights(*weights, node.inputs[1 - k]);
  }
  if (!matrices_too || node.kind != NodeKind::product || graph[node.inputs[1]].kind != NodeKind::constant)
    return false;
  const Matrix& matrix = graph[node.inputs[1]].value;
  parts.right = parts.right ? prox::multiply(matrix, *parts.right) : matrix;
  parts.core = node.inputs[0];
  return true;
}

// x P x' for each row x, as a sum of squares, so that it is seen to be convex or concave.
Value semidefinite_form(GraphBuilder& graph, const Value& x, const Matrix& given) {
  const Matrix p = scale(add(given, given.transposed()), 0.5);
  const Index n = p.rows();
  std::vector<double> on_diagonal(n);
  for (Index i = 0; i < n; ++i) on_diagonal[i] = p(i, i);
  // Squares of the entries themselves keep what is known of their signs.
  if (!p.low_rank() &&
      p.stored() - std::ranges::count(p.values(), 0.0) == n - std::ranges::count(on_diagonal, 0.0)) {
    return checking::product(graph, checking::call_builtin(graph, "square", x),
                             Matrix::column(std::move(on_diagonal)));
  }
  const double sign = std::ranges::min(on_diagonal) < 0 ? -1 : 1;
  const std::optional<Matrix> factor = gram_factor(scale(p.low_rank() ? to_dense(p) : p, sign));
  if (!factor) throw NotUniform();
  const Value squares =
      checking::call_builtin(graph, "sum_squares", checking::product(graph, x, factor->transposed()), "row");
  return multiply(graph, squares, Value::scalar(sign));
}

// As a sum of products, a quadratic form would no longer be seen to be convex.
Value quadratic_form(GraphBuilder& graph, const Value& a, const Value& b) {
  if (!a.each || !b.each || graph.has_gaps(a.node) || graph.has_gaps(b.node)) throw NotUniform();
  Factored left{.core = a.node}, right{.core = b.node};
  for (const bool matrices_too : {false, true}) {
    for (Factored* side : {&left, &right}) {
      while (peel(graph, *side, matrices_too)) continue;
    }
    if (!are_alike(graph, left.core, right.core)) continue;
    const Value x(left.core, graph[left.core].shape);
    const Value weights = multiply(graph, left.weights, right.weights);
    if (!left.right && !right.right)
      return multiply(graph, weights, checking::call_builtin(graph, "sum_squares", x, "row"));
    const bool has_both = left.right && right.right;
    const Matrix p = has_both ? prox::multiply(*left.right, right.right->transposed())
                              : *(left.right ? left : right).right;
    return multiply(graph, weights, semidefinite_form(graph, x, p));
  }
  throw NotUniform();
}

// With its entries in place, the N×(r·c) matrix of r×c passes is also an (N·r)×c matrix of all their rows.
Value times_on_right(GraphBuilder& graph, const Value& a, const Value& b) {
  const Index passes = a.shape.rows;
  const Shape each{a.each->rows, b.own_shape().cols};
  require_suitable(passes, each);
  const Value rows = reshape(graph, stored(a), {passes * each.rows, a.each->cols});
  if (!b.each) return varying(reshape(graph, checking::product(graph, rows, b), {passes, each.size()}), each);
  if (each.cols > 1) throw NotUniform();
  std::vector<Index> owners(rows.shape.rows);
  for (Index k = 0; k < rows.shape.rows; ++k) owners[k] = k % passes;
  const Value terms = multiply(graph, rows, slice(graph, stored(b), {std::move(owners)}, {}));
  return varying(reshape(graph, row_sums(graph, terms), {passes, each.size()}), each);
}

}  // namespace

Value inner_product(GraphBuilder& graph, const Value& a, const Value& b) {
  if (a.is_node() && b.is_node()) {
    return varying(a.node == b.node && a.each && b.each
                       ? checking::call_builtin(graph, "sum_squares", stored(a), "row")
                       : quadratic_form(graph, a, b),
                   Shape{});
  }
  if (!a.each) return inner_product(graph, b, a);
  if (b.each) return varying(row_sums(graph, multiply(graph, stored(a), stored(b))), Shape{});
  return varying(checking::product(graph, stored(a), reshape(graph, b, {b.shape.size(), 1})), Shape{});
}

Value product(GraphBuilder& graph, const Value& a, const Value& b) {
  if (!a.each && !b.each) return checking::product(graph, a, b);
  const Shape left = a.own_shape();
  const Shape right = b.own_shape();
  if (left.is_scalar() || right.is_scalar()) {
    Value operands[] = {a, b};
    const std::optional<Shape> each = align(graph, operands);
    return varying(multiply(graph, operands[0], operands[1]), each);
  }
  if (left.cols != right.rows || left.cols == 1) throw NotUniform();
  if (left.rows == 1 && right.cols == 1) return inner_product(graph, a, b);
  if (a.is_node() && b.is_node()) throw NotUniform();
  if (a.each && (!b.each || left.rows > 1)) return times_on_right(graph, a, b);
  return lanes::transpose(graph,
                          times_on_right(graph, lanes::transpose(graph, b), lanes::transpose(graph, a)));
}

}  // namespace prox::checking::lanes
