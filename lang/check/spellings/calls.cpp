// Calls that spell another function.
#include <cmath>
#include <numbers>

#include "lang/check/spellings/spellings.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

// A floor far below zero would cost max(e, c) = c + pos(e - c) its digits.
constexpr double lowest_floor = -1e4;

// The vector whose neighbours' differences a node holds, either way round.
Match differenced(Builder& builder, const Node& node) {
  if (const Match x = argument_of(node, "diff")) {
    return builder[*x].shape.is_line() && number_argument(node, 1) == 1.0 ? x : std::nullopt;
  }
  if (node.kind != NodeKind::sum || node.inputs.size() != 2 || node.shape.size() < 2) return std::nullopt;
  const Node& a = builder[node.inputs[0]];
  const Node& b = builder[node.inputs[1]];
  if (std::abs(node.factors[0]) != 1 || node.factors[1] != -node.factors[0] || a.shape != b.shape)
    return std::nullopt;
  if (a.kind != NodeKind::linear || b.kind != NodeKind::linear || a.inputs != b.inputs) return std::nullopt;
  const Selection* p = as_selection(*a.map);
  const Selection* q = as_selection(*b.map);
  const auto is_window = [](const Selection* s) { return s && s->is_window() && s->scale().is(1); };
  if (!is_window(p) || !is_window(q) || std::abs(p->source(0) - q->source(0)) != 1) return std::nullopt;
  const Index size = node.shape.size() + 1;
  return builder.linear(a.inputs[0], window(std::min(p->source(0), q->source(0)), size, p->cols()),
                        {size, 1});
}

NodeId norm1_of(Builder& builder, NodeId x, std::string_view direction) {
  if (const Match vector = direction.empty() ? differenced(builder, builder[x]) : std::nullopt) {
    builder.recognise("tv");
    return builder.call("tv", {*vector});
  }
  return builder.call("norm1", {magnitudes(builder, x)}, direction);
}

NodeId positive_part_of(Builder& builder, NodeId x) {
  const Node& node = builder[x];
  const auto is_one = [&](NodeId id) {
    return builder.is_constant(id) && builder[id].shape.is_scalar() && builder[id].value(0, 0) == 1;
  };
  const auto moving = std::ranges::find_if(node.inputs, [&](NodeId id) { return !builder.is_constant(id); });
  if (node.kind != NodeKind::sum || std::ranges::none_of(node.inputs, is_one) ||
      node.factors[moving - node.inputs.begin()] >= 0) {
    return builder.call("pos", {x});
  }
  builder.recognise("hinge");
  return builder.call("hinge", {builder.sum({{1, builder.constant(1)}, {-1, x}})});
}

// max(x, c) = c + pos(x - c); the sign -1 gives min.
Match extreme_with_constant(Builder& builder, NodeId x, const Matrix& limit, double sign) {
  const Index size = limit.shape().size();
  const auto is_safe = [&](double c) { return std::isfinite(c) && sign * c >= lowest_floor; };
  if (!all_entries(entries_of(limit), size, is_safe)) return std::nullopt;
  const NodeId c = builder.constant(limit);
  builder.recognise("pos");
  return builder.sum({{sign, positive_part_of(builder, builder.sum({{sign, x}, {-sign, c}}))}, {1, c}});
}

// max(p .* x, q .* x) for p and q of opposite signs: a multiple of abs or of pinball.
Match extreme_of_multiples(Builder& builder, NodeId a, NodeId b, double sign) {
  if (!builder.is_affine(a)) return std::nullopt;
  const auto [p, x] = without_weights(builder, a);
  const std::optional<Coefficients> q = ratio(builder, b, x);
  const Shape shape = builder[a].shape;
  const Index size = shape.size();
  if (!q || !all_entries(times(size, p, *q), size, [](double product) { return product < 0; }))
    return std::nullopt;
  const Coefficients gap = combine(size, [](double u, double v) { return std::abs(u - v); }, p, *q);
  const Coefficients tau =
      over(size, combine(size, [](double u, double v) { return std::max(u, v); }, p, *q), gap);
  builder.recognise(tau.is(0.5) ? "abs" : "pinball");
  if (tau.is(0.5)) return builder.weighted(builder.call("abs", {x}), times(size, gap, sign / 2), shape);
  const NodeId loss = builder.call("pinball", {builder.scaled(x, sign), builder.constant(tau, shape)});
  return builder.weighted(loss, times(size, gap, sign), shape);
}

Match respell_extreme(Builder& builder, const Node& node) {
  const Call& call = *node.call;
  const double sign = is_call(node, "max") ? 1 : -1;
  const std::size_t second = call.builtin->parameters.size();
  if (call.arguments.size() == second) {
    const Match x = sign > 0 ? argument_of(builder[node.inputs[0]], "abs") : std::nullopt;
    if (!x) return std::nullopt;
    builder.recognise("norm_inf");
    return builder.call("norm_inf", {*x}, direction_of(node));
  }
  if (call.arguments.size() > second + 1) return std::nullopt;
  if (node.inputs.size() == 2) return extreme_of_multiples(builder, node.inputs[0], node.inputs[1], sign);
  return extreme_with_constant(builder, node.inputs[0],
                               *call.arguments[call.nodes[0] < 0 ? 0 : second].constant, sign);
}

Match respell_norm(Builder& builder, const Node& node) {
  const NodeId x = node.inputs[0];
  const std::optional<double> p = number_argument(node, 1);
  if (p == 1.0) return norm1_of(builder, x, {});
  if (p != 2.0 && p != infinity) return std::nullopt;
  return builder.call(p == 2.0 ? "norm2" : "norm_inf", {magnitudes(builder, x)});
}

Match respell_dot(Builder& builder, const Node& node) {
  if (node.inputs.size() != 2) return std::nullopt;
  if (const Match match = inner_product(builder, node.inputs[0], node.inputs[1])) return match;
  const NodeId b = builder.reshaped(node.inputs[1], builder[node.inputs[0]].shape);
  return builder.call("sum", {builder.binary(NodeKind::multiply, node.inputs[0], b)});
}

Match respell_trace(Builder& builder, const Node& node) {
  const Node& product = builder[node.inputs[0]];
  if (product.kind != NodeKind::product || is_linear(builder.nodes(), product)) return std::nullopt;
  const NodeId a = product.inputs[0];
  const NodeId b = product.inputs[1];
  if (const Match match = inner_product(builder, builder.transposed(a), b)) return match;
  return inner_product(builder, a, builder.transposed(b));
}

// A function that sees only its argument's absolute values.
Match respell_even(Builder& builder, const Node& node) {
  const NodeId x = node.call->nodes[0];
  if (x < 0) return std::nullopt;
  const NodeId simpler = argument_of(builder[x], "abs").value_or(magnitudes(builder, x));
  if (simpler == x) return std::nullopt;
  Node copy = node;
  copy.call = std::make_shared<Call>(*node.call);
  copy.inputs[0] = copy.call->nodes[0] = simpler;
  return builder.add(std::move(copy));
}

Match respell_logarithm(Builder& builder, const Node& node) {
  const NodeId x = node.inputs[0];
  if (is_call(node, "log1p"))
    return builder.is_affine(x) ? std::nullopt : Match(log_of(builder, builder.shifted(x, 1.0)));
  const double base = is_call(node, "log2")    ? std::numbers::ln2
                      : is_call(node, "log10") ? std::numbers::ln10
                                               : 1;
  return builder.scaled(log_of(builder, x), 1 / base);
}

Match respell_power(Builder& builder, const Node& node) {
  const Call& call = *node.call;
  if (call.nodes[0] >= 0) {
    const std::optional<double> p = number_argument(node, 1);
    return p ? Match(power_of(builder, call.nodes[0], *p)) : std::nullopt;
  }
  const Coefficients base = entries_of(*call.arguments[0].constant);
  if (!all_positive(base, node.shape.size())) return std::nullopt;
  const Coefficients rate = combine(node.shape.size(), [](double value) { return std::log(value); }, base);
  return builder.call("exp", {builder.weighted(call.nodes[1], rate, node.shape)});
}

bool is_one_of(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

}  // namespace

NodeId magnitudes(Builder& builder, NodeId x) {
  if (builder.is_affine(x)) return x;
  const auto [weights, core] = without_weights(builder, x);
  const Node& node = builder[core];
  if (node.kind != NodeKind::stack) return x;
  std::vector<NodeId> parts;
  for (const NodeId input : node.inputs) {
    const Interval range = builder.range(input);
    if (range.low >= 0 || (!builder.is_affine(input) && range.high > 0)) {
      parts.push_back(input);
    } else if (builder.is_constant(input)) {
      parts.push_back(
          builder.constant(evaluate(*find_builtin("abs"), {{builder[input].shape, builder[input].value}})));
    } else {
      parts.push_back(range.high <= 0 ? builder.scaled(input, -1) : builder.call("abs", {input}));
    }
  }
  const NodeId result = builder.stack(std::move(parts), node.shape);
  if (builder[result].curvature != Curvature::convex) return x;
  const auto magnitude = [](double weight) { return std::abs(weight); };
  return builder.weighted(result, combine(node.shape.size(), magnitude, weights), node.shape);
}

NodeId total_of(Builder& builder, NodeId x, std::string_view direction) {
  if (builder[x].shape.is_scalar()) return x;
  const Node& multiple = builder[x];
  const bool is_multiple = multiple.kind == NodeKind::sum && multiple.inputs.size() == 1;
  const double factor = is_multiple ? multiple.factors[0] : 1;
  const Node& node = is_multiple ? builder[multiple.inputs[0]] : multiple;
  if (const Match inner = argument_of(node, "abs")) {
    builder.recognise("norm1");
    return builder.scaled(norm1_of(builder, *inner, direction), factor);
  }
  if (const Match inner = argument_of(node, "square")) {
    builder.recognise("sum_squares");
    return builder.scaled(builder.call("sum_squares", {*inner}, direction), factor);
  }
  if (direction.empty() && node.kind == NodeKind::multiply && !is_linear(builder.nodes(), node)) {
    if (const Match match = inner_product(builder, node.inputs[0], node.inputs[1]))
      return builder.scaled(*match, factor);
  }
  return builder.call("sum", {x}, direction);
}

Match respell_call(Builder& builder, const Node& call) {
  const std::string_view name = call.call->builtin->name;
  const NodeId x = call.inputs[0];
  if (builder[x].shape.size() == 0) return std::nullopt;
  if (name == "power") return respell_power(builder, call);
  if (name == "square") return square_of(builder, magnitudes(builder, x));
  if (name == "sqrt") return root_of(builder, x);
  if (name == "inv_pos") return power_of(builder, x, -1);
  if (name == "pos") return positive_part_of(builder, x);
  if (name == "sum") return total_of(builder, x, direction_of(call));
  if (name == "sum_squares") return sum_squares_of(builder, x, direction_of(call));
  if (name == "dot") return respell_dot(builder, call);
  if (name == "trace") return respell_trace(builder, call);
  if (name == "norm1") return norm1_of(builder, x, direction_of(call));
  if (name == "max" || name == "min") return respell_extreme(builder, call);
  if (is_one_of(name, {"log", "log1p", "log2", "log10"})) return respell_logarithm(builder, call);
  if (name == "norm") {
    if (const Match named = respell_norm(builder, call)) return named;
  }
  if (is_one_of(name, {"abs", "huber", "norm", "norm2", "norm_fro", "norm_inf"}))
    return respell_even(builder, call);
  return std::nullopt;
}

}  // namespace prox
