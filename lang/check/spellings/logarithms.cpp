// Logarithms of exponentials, and entropies.
#include <cmath>

#include "lang/check/spellings/spellings.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

Coefficients logs_of(Index size, const Coefficients& values) {
  return combine(size, [](double value) { return std::log(value); }, values);
}

// The z of c + w exp(e) = c (1 + exp(z)).
NodeId odds_exponent(Builder& builder, const Sums& sums, Shape shape) {
  const Index size = shape.size();
  return builder.shifted(builder.reshaped(sums.arguments, shape),
                         logs_of(size, over(size, sums.weights, sums.constant)));
}

Match log_of_exponentials(Builder& builder, NodeId x) {
  const std::optional<Sums> sums = as_sums(builder, x, Summed::exponentials);
  if (!sums) return std::nullopt;
  const Shape shape = builder[x].shape;
  const Index rows = shape.size();
  const bool has_constant = !sums->constant.is(0);
  if (sums->count == 1 && has_constant) {
    builder.recognise("logistic");
    return builder.shifted(builder.call("logistic", {odds_exponent(builder, *sums, shape)}),
                           logs_of(rows, sums->constant));
  }
  if (sums->count == 1)
    return builder.shifted(builder.reshaped(sums->arguments, shape), logs_of(rows, sums->weights));

  const double common = sums->weights.is_uniform() ? sums->weights[0] : 1;
  const Index size = rows * sums->count;
  NodeId exponents = builder.shifted(sums->arguments, logs_of(size, over(size, sums->weights, common)));
  if (has_constant)
    exponents = with_column(builder, exponents, rows, logs_of(rows, over(rows, sums->constant, common)));
  builder.recognise("log_sum_exp");
  const NodeId logs = builder.call("log_sum_exp", {exponents}, rows == 1 ? "" : "row");
  return builder.shifted(builder.reshaped(logs, shape), std::log(common));
}

// log(sigmoid(z)) = -logistic(-z), and 1 - sigmoid(z) = sigmoid(-z).
Match log_of_sigmoid(Builder& builder, NodeId x) {
  const auto [factor, core, shift] = without_shift(builder, x);
  const Match z = argument_of(builder[core], "sigmoid");
  if (!z || !shift.is(factor > 0 ? 0 : -1)) return std::nullopt;
  builder.recognise("logistic");
  const NodeId loss = builder.call("logistic", {builder.scaled(*z, factor > 0 ? -1 : 1)});
  return builder.shifted(builder.scaled(loss, -1), std::log(std::abs(factor)));
}

Match log_of_positive(Builder& builder, NodeId id) {
  if (!builder.is_constant(id)) return builder.range(id).low >= 0 ? Match(log_of(builder, id)) : std::nullopt;
  const Shape shape = builder[id].shape;
  const Coefficients values = entries_of(builder[id].value);
  if (!all_positive(values, shape.size())) return std::nullopt;
  return builder.constant(logs_of(shape.size(), values), shape);
}

// The logarithm of a product, a quotient or a power, where its parts have logarithms of their own.
Match log_of_parts(Builder& builder, NodeId x) {
  const Node& node = builder[x];
  if (const auto [base, exponent] = as_power(builder, x); base != x && exponent != 0) {
    const bool needs_sign = exponent > 0 && exponent == std::floor(exponent);
    if (needs_sign && builder.range(base).low < 0) return std::nullopt;
    return builder.scaled(log_of(builder, base), exponent);
  }
  if ((node.kind != NodeKind::multiply && node.kind != NodeKind::divide) || is_linear(builder.nodes(), node))
    return std::nullopt;
  // A chain of factors is taken apart only so far, since each one is a call deeper.
  constexpr int most_factors = 64;
  NodeId first = x;
  for (int depth = 0; builder[first].kind == NodeKind::multiply || builder[first].kind == NodeKind::divide;
       ++depth) {
    if (depth == most_factors) return std::nullopt;
    first =
        std::ranges::max(builder[first].inputs, {}, [&](NodeId input) { return !builder.is_affine(input); });
  }
  const Match a = log_of_positive(builder, node.inputs[0]);
  const Match b = a ? log_of_positive(builder, node.inputs[1]) : std::nullopt;
  if (!b) return std::nullopt;
  return builder.weighted(builder.sum({{1, *a}, {node.kind == NodeKind::divide ? -1.0 : 1.0, *b}}), 1.0,
                          node.shape);
}

// The argument of a logarithm, which may have been indexed or transposed since.
Match logged(Builder& builder, NodeId id) {
  const Node& node = builder[id];
  if (node.kind == NodeKind::transpose || node.kind == NodeKind::linear) {
    const Match argument = argument_of(builder[node.inputs[0]], "log");
    if (!argument || node.kind == NodeKind::transpose)
      return argument ? Match(builder.transposed(*argument)) : argument;
    const Selection* selection = as_selection(*node.map);
    if (!selection || !selection->scale().is(1)) return std::nullopt;
    for (Index i = 0; i < selection->rows(); ++i) {
      if (selection->source(i) < 0) return std::nullopt;
    }
    return builder.linear(*argument, node.map, node.shape);
  }
  if (const Match z = argument_of(builder[id], "log1p")) return builder.shifted(*z, 1.0);
  return argument_of(builder[id], "log");
}

// x .* log(weights .* top ./ bottom)
Match times_log_quotient(Builder& builder, NodeId x, NodeId top, NodeId bottom, const Coefficients& weights) {
  const Shape shape = builder[x].shape;
  const Index size = shape.size();
  for (const double sign : {1, -1}) {
    const NodeId own = sign > 0 ? top : bottom;
    const NodeId other = sign > 0 ? bottom : top;
    const std::optional<Coefficients> multiple = ratio(builder, x, own);
    if (!multiple) continue;
    const Coefficients scale = sign > 0 ? over(size, 1.0, weights) : weights;
    const NodeId reference =
        builder.is_constant(other)
            ? builder.constant(times(size, scale, entries_of(builder[other].value)), shape)
            : builder.weighted(other, scale, shape);
    if (builder.is_constant(reference) && builder.range(reference).low <= 0) continue;
    builder.recognise("rel_entr");
    return builder.weighted(builder.call("rel_entr", {own, reference}), times(size, *multiple, sign), shape);
  }
  return std::nullopt;
}

// x .* log(argument)
Match times_log(Builder& builder, NodeId x, NodeId argument) {
  const Shape shape = builder[x].shape;
  const Index size = shape.size();
  if (builder[argument].shape != shape) return std::nullopt;
  const auto [weights, core] = without_weights(builder, argument);
  if (!weights.is(1) && all_positive(weights, size)) {
    if (const Match match = times_log_quotient(builder, x, core, builder.constant(1), weights)) return match;
  }
  if (const std::optional<Coefficients> multiple = ratio(builder, x, argument)) {
    builder.recognise("entr");
    return builder.weighted(builder.call("entr", {argument}), times(size, *multiple, -1.0), shape);
  }
  const Node& node = builder[core];
  if (node.kind != NodeKind::divide || !all_positive(weights, size)) return std::nullopt;
  return times_log_quotient(builder, x, node.inputs[0], node.inputs[1], weights);
}

}  // namespace

NodeId log_of(Builder& builder, NodeId x) {
  if (builder.is_affine(x)) return builder.call("log", {x});
  const auto as_log_sum_exp = [&](NodeId sums) { return log_of_exponentials(builder, sums); };
  if (const Match match = as_log_sum_exp(x)) return *match;
  if (const Match match = spell_irregular_sums(builder, x, Summed::exponentials, as_log_sum_exp))
    return *match;
  const Index size = builder[x].shape.size();
  auto [weights, core] = without_weights(builder, x);
  if (!all_positive(weights, size)) std::tie(weights, core) = std::pair(Coefficients(1.0), x);
  Match match = log_of_sigmoid(builder, core);
  if (!match) match = log_of_parts(builder, core);
  return match ? builder.shifted(*match, logs_of(size, weights)) : builder.call("log", {x});
}

Match times_logarithm(Builder& builder, NodeId x, NodeId y) {
  if (builder.is_affine(y) || builder[x].shape != builder[y].shape) return std::nullopt;
  const Shape shape = builder[x].shape;
  const Index size = shape.size();
  const auto [terms, constant] = expand_entrywise(builder, y);
  if (terms.empty() || terms.size() > 2) return std::nullopt;
  const Match first = logged(builder, terms.front().core);
  const Match last = logged(builder, terms.back().core);
  if (!first || !last) return std::nullopt;

  Match entropy;
  if (terms.size() == 1) {
    entropy = times_log(builder, x, *first);
  } else if (combine(size, std::plus<>(), terms[0].weights, terms[1].weights).is(0)) {
    entropy = times_log_quotient(builder, x, *first, *last, 1.0);
  }
  if (!entropy) return std::nullopt;
  return builder.sum(
      {{1, builder.weighted(*entropy, terms[0].weights, shape)}, {1, builder.weighted(x, constant, shape)}});
}

Match sigmoid_from_reciprocal(Builder& builder, NodeId x) {
  const std::optional<Sums> sums = as_sums(builder, x, Summed::exponentials);
  if (!sums || sums->count != 1 || sums->constant.is(0)) return std::nullopt;
  const Shape shape = builder[x].shape;
  builder.recognise("sigmoid");
  const NodeId sigmoid = builder.call("sigmoid", {builder.scaled(odds_exponent(builder, *sums, shape), -1)});
  return builder.weighted(sigmoid, over(shape.size(), 1.0, sums->constant), shape);
}

}  // namespace prox
