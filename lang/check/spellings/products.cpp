// Products and quotients in which both sides hold variables.
#include <cmath>

#include "lang/check/equality.hpp"
#include "lang/check/spellings/spellings.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "stdlib/functions/support/gram_factor.hpp"

namespace prox {
namespace {

Shape broadcast_shape(const Builder& builder, NodeId a, NodeId b) {
  return builder[a].shape.is_scalar() ? builder[b].shape : builder[a].shape;
}

// x^p .* x^q, where adding the exponents does not widen the domain.
Match merged_powers(Builder& builder, NodeId a, NodeId b) {
  const Power x = as_power(builder, a);
  const Power y = as_power(builder, b);
  const auto is_unrestricted = [](double p) { return p >= 0 && p == std::floor(p); };
  const double p = x.exponent + y.exponent;
  if (x.base != y.base || p == 0) return std::nullopt;
  if (is_unrestricted(p) && !is_unrestricted(x.exponent) && builder.range(x.base).low < 0)
    return std::nullopt;
  if (is_unrestricted(p) && !is_unrestricted(y.exponent) && builder.range(x.base).low < 0)
    return std::nullopt;
  builder.recognise("a power");
  return power_of(builder, x.base, p);
}

// (u + c) .* (u + d) = (u + c)² + (d - c) .* (u + c), with c the smaller so that little cancels.
Match product_of_shifts(Builder& builder, NodeId a, NodeId b) {
  Shifted x = without_shift(builder, a);
  Shifted y = without_shift(builder, b);
  if (x.core != y.core) return std::nullopt;
  if (std::abs(y.shift[0]) < std::abs(x.shift[0])) std::swap(x, y);
  const Shape shape = builder[a].shape;
  const NodeId inner = builder.shifted(x.core, x.shift);
  const NodeId line = builder.weighted(inner, combine(shape.size(), std::minus<>(), y.shift, x.shift), shape);
  builder.recognise("a square");
  return builder.sum({{x.factor * y.factor, square_of(builder, inner)}, {x.factor * y.factor, line}});
}

// The products that depend on which factor is which.
Match ordered_product(Builder& builder, NodeId x, NodeId y) {
  if (const Match entropy = times_logarithm(builder, x, y)) return entropy;
  const Node& node = builder[y];
  if (const Match t = argument_of(node, "inv_pos")) return squares_over(builder, x, *t);
  if (node.kind != NodeKind::divide) return std::nullopt;
  const std::optional<Coefficients> multiple = ratio(builder, x, node.inputs[0]);
  const Match match =
      multiple ? quotient(builder, square_of(builder, node.inputs[0]), node.inputs[1]) : std::nullopt;
  return match ? Match(builder.weighted(*match, *multiple, node.shape)) : std::nullopt;
}

Match product_of_cores(Builder& builder, NodeId a, NodeId b) {
  if (a == b) {
    builder.recognise("a square");
    return square_of(builder, a);
  }
  const Match u = argument_of(builder[a], "exp");
  const Match v = argument_of(builder[b], "exp");
  if (u && v) return builder.call("exp", {builder.sum({{1, *u}, {1, *v}})});
  for (const auto rule : {merged_powers, product_of_shifts, ordered_product}) {
    if (const Match match = rule(builder, a, b)) return match;
  }
  return ordered_product(builder, b, a);
}

// scale * matrices[0] * matrices[1] * ... * core
struct Chain {
  double scale = 1;
  std::vector<Matrix> matrices;
  NodeId core = -1;
};

Chain as_chain(Builder& builder, NodeId id) {
  constexpr std::size_t longest = 16;
  Chain chain;
  bool turned = false;
  while (chain.matrices.size() < longest) {
    const Node& node = builder[id];
    const bool is_column = (turned ? node.shape.rows : node.shape.cols) == 1;
    if (node.kind == NodeKind::transpose) {
      turned = !turned;
      id = node.inputs[0];
    } else if (node.kind == NodeKind::product && builder.is_constant(node.inputs[turned ? 1 : 0])) {
      const Matrix& matrix = builder[node.inputs[turned ? 1 : 0]].value;
      chain.matrices.push_back(turned ? matrix.transposed() : matrix);
      id = node.inputs[turned ? 0 : 1];
    } else if (const auto [weights, core] = without_weights(builder, id);
               core != id && (weights.is_uniform() || is_column)) {
      if (weights.is_uniform()) {
        chain.scale *= weights[0];
      } else {
        chain.matrices.push_back(diagonal(node.shape.size(), weights)->matrix());
      }
      id = core;
    } else {
      break;
    }
  }
  chain.core = turned ? builder.transposed(id) : id;
  return chain;
}

// x' * M * ... * N * x. Matrices that face their own transposes stay with x, so that no Gram matrix is
// formed.
Match quadratic_from_chains(Builder& builder, NodeId a, NodeId b) {
  const Chain left = as_chain(builder, a);
  const Chain right = as_chain(builder, b);
  const std::optional<Coefficients> multiple = ratio(builder, left.core, right.core);
  if (!multiple || !multiple->is_uniform()) return std::nullopt;
  const double factor = left.scale * right.scale * (*multiple)[0];
  std::deque<Matrix> middle(right.matrices.begin(), right.matrices.end());
  for (const Matrix& matrix : left.matrices) middle.push_front(matrix.transposed());

  NodeId x = right.core;
  while (middle.size() >= 2 && same_matrix(middle.front().transposed(), middle.back())) {
    x = builder.binary(NodeKind::product, builder.constant(middle.back()), x);
    middle.pop_front();
    middle.pop_back();
  }
  if (!middle.empty()) {
    Matrix p = middle.front();
    for (std::size_t k = 1; k < middle.size(); ++k) p = multiply(p, middle[k]);
    if (builder[x].shape.cols == 1) {
      builder.recognise("quad_form");
      return builder.scaled(builder.call("quad_form", {x, builder.constant(p)}), factor);
    }
    const std::optional<Matrix> root = gram_factor(scale(add(p, p.transposed()), 0.5));
    if (!root) return std::nullopt;
    x = builder.binary(NodeKind::product, builder.constant(*root), x);
  }
  builder.recognise("sum_squares");
  return builder.scaled(builder.call("sum_squares", {magnitudes(builder, x)}), factor);
}

// (u + c) ./ (u + d) = 1 + (c - d) ./ (u + d)
Match quotient_of_shifts(Builder& builder, NodeId a, NodeId b) {
  const auto [weights, top] = without_weights(builder, a);
  const Shifted x = without_shift(builder, top);
  const Shifted y = without_shift(builder, b);
  if (x.core != y.core) return std::nullopt;
  const Shape shape = builder[a].shape;
  const Coefficients rest =
      combine(shape.size(), [&](double c, double d) { return x.factor * (c - d); }, x.shift, y.shift);
  const Match match = quotient(builder, builder.constant(rest, shape), b);
  return match ? Match(builder.weighted(builder.shifted(*match, x.factor / y.factor), weights, shape))
               : std::nullopt;
}

}  // namespace

Match squares_over(Builder& builder, NodeId squares, NodeId t) {
  const Shape shape = broadcast_shape(builder, squares, t);
  const auto [weights, core] = without_weights(builder, squares);
  Match rows = squared_rows(builder, core);
  if (!rows) return std::nullopt;
  const Index n = shape.size();
  if (builder[core].shape.size() < n) {
    const Index count = builder[*rows].shape.size();
    std::vector<Index> sources(n * count);
    for (Index i = 0; i < n * count; ++i) sources[i] = i / n;
    rows = builder.linear(*rows, gather(std::move(sources), count), {n, count});
  }
  builder.recognise("quad_over_lin, whose denominator is positive");
  const NodeId each = builder.weighted(t, 1.0, {n, 1});
  return builder.weighted(builder.call("quad_over_lin", {*rows, each}, n == 1 ? "" : "row"), weights, shape);
}

Match entrywise_product(Builder& builder, NodeId a, NodeId b) {
  const Shape shape = broadcast_shape(builder, a, b);
  if (shape.size() == 0) return std::nullopt;
  if (a == b) return product_of_cores(builder, a, b);
  const Weighted x = without_weights(builder, a);
  const Weighted y = without_weights(builder, b);
  const Match match = product_of_cores(builder, x.core, y.core);
  return match ? Match(builder.weighted(*match, times(shape.size(), x.weights, y.weights), shape))
               : std::nullopt;
}

Match inner_product(Builder& builder, NodeId a, NodeId b) {
  a = builder.reshaped(a, builder[b].shape);
  if (const Match product = entrywise_product(builder, a, b)) return total_of(builder, *product);
  return quadratic_from_chains(builder, a, b);
}

Match quotient(Builder& builder, NodeId a, NodeId b) {
  const Shape shape = broadcast_shape(builder, a, b);
  if (shape.size() == 0) return std::nullopt;
  const Interval range = builder.range(b);
  const double sign = range.high <= 0 && range.low < 0 ? -1 : 1;
  const bool has_sign = range.low >= 0 || range.high <= 0;
  if (builder.is_constant(a)) {
    if (!has_sign) return std::nullopt;
    builder.recognise("inv_pos");
    const NodeId reciprocal = power_of(builder, builder.scaled(b, sign), -1);
    return builder.weighted(reciprocal, times(shape.size(), entries_of(builder[a].value), sign), shape);
  }
  if (argument_of(builder[b], "exp")) return entrywise_product(builder, a, power_of(builder, b, -1));
  if (const Match match = quotient_of_shifts(builder, a, b)) return match;
  // On paper a square over t is meant on t > 0, but a model that need not be convex is taken as written.
  if (!has_sign && builder.written().locally) return std::nullopt;
  const Match match = squares_over(builder, a, builder.scaled(b, sign));
  return match ? Match(builder.scaled(*match, sign)) : std::nullopt;
}

}  // namespace prox
