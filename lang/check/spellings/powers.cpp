// Squares, roots and other powers.
#include <cmath>

#include "lang/check/spellings/spellings.hpp"

namespace prox {
namespace {

bool is_whole(double p) { return p == std::floor(p); }

// max(x, 0) under any of its names gives x.
Match positive_part(Builder& builder, const Node& node) {
  if (const Match x = argument_of(node, "pos")) return x;
  if (const Match x = argument_of(node, "neg")) return builder.scaled(*x, -1);
  if (const Match x = argument_of(node, "hinge")) return builder.sum({{1, builder.constant(1)}, {-1, *x}});
  return std::nullopt;
}

Match simpler_square(Builder& builder, NodeId x) {
  const Node& node = builder[x];
  if (const Match r =
          argument_of(node, "norm2") ? argument_of(node, "norm2") : argument_of(node, "norm_fro")) {
    builder.recognise("sum_squares");
    return sum_squares_of(builder, *r, direction_of(node));
  }
  if (const Match inner = argument_of(node, "abs")) return builder.call("square", {*inner});
  if (const Match inner = positive_part(builder, node)) return builder.call("pos_square", {*inner});
  return std::nullopt;
}

// (Σ weights |x|^p)^(1/p)
Match norm_from_powers(Builder& builder, NodeId sum, double exponent) {
  if (!builder[sum].shape.is_scalar() || builder[sum].curvature != Curvature::convex) return std::nullopt;
  const Expansion expansion = expand(builder, sum);
  if (expansion.terms.size() != 1 || !expansion.constant.is(0)) return std::nullopt;
  const auto& [weights, core] = expansion.terms[0];
  const Node& term = builder[core];
  if (!argument_of(term, "abs_power") && !argument_of(term, "power")) return std::nullopt;
  const double p = number_argument(term, 1).value_or(0);
  const Index size = term.shape.size();
  if (p < 1 || std::abs(p * exponent - 1) > 4 * epsilon || !all_positive(weights, size)) return std::nullopt;
  if (is_call(term, "power") && !is_whole(p / 2) && builder.range(term.inputs[0]).low < 0)
    return std::nullopt;
  const Coefficients roots =
      combine(size, [&](double weight) { return std::pow(weight, exponent); }, weights);
  builder.recognise("norm");
  return builder.call("norm", {builder.weighted(term.inputs[0], roots, {size, 1}), builder.constant(p)});
}

// sqrt(x * y) for scalars that are not negative.
Match mean_from_product(Builder& builder, NodeId id) {
  const auto [weights, core] = without_weights(builder, id);
  const Node& node = builder[core];
  if (node.kind != NodeKind::multiply || !node.shape.is_scalar() || weights[0] <= 0) return std::nullopt;
  if (builder.range(node.inputs[0]).low < 0 || builder.range(node.inputs[1]).low < 0) return std::nullopt;
  builder.recognise("geo_mean");
  return builder.scaled(builder.call("geo_mean", {builder.stack(node.inputs, {2, 1})}),
                        std::sqrt(weights[0]));
}

Coefficients roots_of(Index size, const Coefficients& values) {
  return combine(size, [](double value) { return std::sqrt(value); }, values);
}

}  // namespace

Power as_power(const Builder& builder, NodeId id) {
  const Node& node = builder[id];
  if (const Match x = argument_of(node, "square")) return {*x, 2};
  if (const Match x = argument_of(node, "sqrt")) return {*x, 0.5};
  if (const Match x = argument_of(node, "inv_pos")) return {*x, -1};
  if (const Match x = argument_of(node, "power"); x && number_argument(node, 1))
    return {*x, *number_argument(node, 1)};
  return {id, 1};
}

NodeId square_of(Builder& builder, NodeId x) {
  if (!builder.is_affine(x)) {
    const auto [weights, core] = without_weights(builder, x);
    const Shape shape = builder[x].shape;
    if (const Match simpler = simpler_square(builder, core)) {
      return builder.weighted(*simpler, times(shape.size(), weights, weights), shape);
    }
  }
  return builder.call("square", {x});
}

NodeId sum_squares_of(Builder& builder, NodeId x, std::string_view direction) {
  const bool is_one_sided =
      !builder.is_affine(x) && positive_part(builder, builder[without_weights(builder, x).core]);
  if (is_one_sided) return builder.call("sum", {square_of(builder, x)}, direction);
  return builder.call("sum_squares", {argument_of(builder[x], "abs").value_or(magnitudes(builder, x))},
                      direction);
}

Match squared_rows(Builder& builder, NodeId squares) {
  const std::optional<Sums> sums = as_sums(builder, squares, Summed::squares);
  if (!sums) return std::nullopt;
  const Shape shape = builder[sums->arguments].shape;
  const Index rows = builder[squares].shape.size();
  const NodeId scaled = builder.weighted(sums->arguments, roots_of(shape.size(), sums->weights), shape);
  return sums->constant.is(0) ? scaled : with_column(builder, scaled, rows, roots_of(rows, sums->constant));
}

Match norm_from_squares(Builder& builder, NodeId squares) {
  const Match rows = squared_rows(builder, squares);
  if (!rows) return std::nullopt;
  const Shape shape = builder[squares].shape;
  const Node& node = builder[*rows];
  const bool is_multiple = node.kind == NodeKind::sum && node.inputs.size() == 1;
  const NodeId vectors = is_multiple ? node.inputs[0] : *rows;
  const NodeId norms =
      node.shape.size() == shape.size()
          ? builder.call("abs", {vectors})
          : builder.call("norm2", {magnitudes(builder, vectors)}, shape.is_scalar() ? "" : "row");
  return builder.weighted(norms, is_multiple ? std::abs(node.factors[0]) : 1, shape);
}

NodeId root_of(Builder& builder, NodeId x) {
  const auto as_norm = [&](NodeId squares) { return norm_from_squares(builder, squares); };
  Match norm = as_norm(x);
  if (!norm) norm = spell_irregular_sums(builder, x, Summed::squares, as_norm);
  if (norm) {
    builder.recognise("norm2");
    return *norm;
  }
  if (const Match mean = mean_from_product(builder, x)) return *mean;
  return builder.call("sqrt", {x});
}

NodeId power_of(Builder& builder, NodeId x, double p) {
  if (p == 1) return x;
  if (p == 2) return square_of(builder, x);
  if (p == 0.5) return root_of(builder, x);
  if (builder.is_affine(x))
    return p == -1 ? builder.call("inv_pos", {x}) : builder.call("power", {x, builder.constant(p)});

  if (const Match inner = argument_of(builder[x], "abs"); inner && p > 1) {
    return builder.call("abs_power", {*inner, builder.constant(p)});
  }
  if (const Match norm = p > 0 && p < 1 ? norm_from_powers(builder, x, p) : std::nullopt) return *norm;
  if (const Match norm = p > 0.5 && p < 1 ? norm_from_squares(builder, x) : std::nullopt) {
    return power_of(builder, *norm, 2 * p);
  }
  if (p < 0.5 && p != 0) {
    if (const Match mean = mean_from_product(builder, x)) return power_of(builder, *mean, 2 * p);
  }
  if (const auto [base, exponent] = as_power(builder, x); base != x && builder.range(base).low >= 0) {
    return power_of(builder, base, exponent * p);
  }
  if (const Match z = argument_of(builder[x], "exp")) return builder.call("exp", {builder.scaled(*z, p)});
  if (const Match sigmoid = p == -1 ? sigmoid_from_reciprocal(builder, x) : std::nullopt) return *sigmoid;
  return p == -1 ? builder.call("inv_pos", {x}) : builder.call("power", {x, builder.constant(p)});
}

}  // namespace prox
