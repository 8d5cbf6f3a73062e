#include "lang/check/spellings/patterns.hpp"

#include <map>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

bool is_scaling(const Builder& builder, const Node& node) {
  return (node.kind == NodeKind::multiply || node.kind == NodeKind::divide) &&
         is_linear(builder.nodes(), node);
}

Coefficients plus(Index size, const Coefficients& a, const Coefficients& b) {
  return a.is(0) ? b : combine(size, std::plus<>(), a, b);
}

double sum_of_entries(Index size, const Coefficients& values) {
  if (values.is_uniform()) return static_cast<double>(size) * values[0];
  double total = 0;
  for (Index i = 0; i < size; ++i) total += values[i];
  return total;
}

bool are_equal(Index size, const Coefficients& a, const Coefficients& b) {
  return combine(size, std::minus<>(), a, b).is(0);
}

// Weights waiting to be passed down. The last node has heard from all of its users.
using Pending = std::map<NodeId, Coefficients>;

Weighted take_last(Pending& pending) {
  const auto last = pending.extract(std::prev(pending.end()));
  return {last.mapped(), last.key()};
}

}  // namespace

Weighted without_weights(const Builder& builder, NodeId id) {
  constexpr int most_factors = 16;
  Weighted result{1.0, id};
  const Shape shape = builder[id].shape;
  for (int factor = 0; factor < most_factors; ++factor) {
    const Node& node = builder[result.core];
    if (!is_scaling(builder, node) && (node.kind != NodeKind::sum || node.inputs.size() != 1)) break;
    const LinearPart part = linear_parts(builder.nodes(), node).parts.front();
    if (builder[part.input].shape != shape) break;
    result = {times(shape.size(), result.weights, as_selection(*part.map)->scale()), part.input};
  }
  return result;
}

Shifted without_shift(Builder& builder, NodeId id) {
  const Node& node = builder[id];
  if (node.kind != NodeKind::sum) return {1, id};
  const Index size = node.shape.size();
  std::vector<Addend> moving;
  Coefficients shift;
  for (std::size_t k = 0; k < node.inputs.size(); ++k) {
    if (builder.is_constant(node.inputs[k])) {
      shift = plus(size, shift, times(size, node.factors[k], entries_of(builder[node.inputs[k]].value)));
    } else {
      moving.push_back({node.factors[k], node.inputs[k]});
    }
  }
  if (moving.empty() || moving.front().factor == 0) return {1, id};
  const double factor = moving.front().factor;
  for (Addend& addend : moving) addend.factor /= factor;
  return {factor, builder.weighted(builder.sum(moving), 1.0, node.shape), over(size, shift, factor)};
}

std::optional<Coefficients> ratio(Builder& builder, NodeId a, NodeId b) {
  if (a == b) return 1.0;
  if (builder[a].shape != builder[b].shape || builder.is_constant(a) || builder.is_constant(b))
    return std::nullopt;
  const Index size = builder[a].shape.size();
  const Weighted top = without_weights(builder, a);
  const Weighted bottom = without_weights(builder, b);
  if (!all_entries(bottom.weights, size, [](double weight) { return weight != 0; })) return std::nullopt;
  if (top.core == bottom.core) return over(size, top.weights, bottom.weights);
  const Shifted x = without_shift(builder, top.core);
  const Shifted y = without_shift(builder, bottom.core);
  if (x.core != y.core || !are_equal(size, x.shift, y.shift)) return std::nullopt;
  return times(size, x.factor / y.factor, over(size, top.weights, bottom.weights));
}

Match argument_of(const Node& node, std::string_view name) {
  if (!is_call(node, name) || node.call->nodes[0] < 0) return std::nullopt;
  return node.call->nodes[0];
}

std::optional<double> number_argument(const Node& node, std::size_t k) {
  const std::optional<Matrix>& value = node.call->arguments[k].constant;
  if (!value || value->shape().size() == 0) return std::nullopt;
  if (value->shape().is_scalar()) return (*value)(0, 0);
  const Coefficients entries = entries_of(*value);
  const bool gives_shape = value->shape() != node.call->arguments[0].shape;
  return entries.is_uniform() && !gives_shape ? std::optional(entries[0]) : std::nullopt;
}

std::string_view direction_of(const Node& node) {
  for (const Argument& argument : node.call->arguments) {
    if (argument.text == "row" || argument.text == "col") return argument.text;
  }
  return {};
}

Expansion expand(const Builder& builder, NodeId scalar) {
  Expansion result;
  double constant = 0;
  for (Pending pending{{scalar, 1.0}}; !pending.empty();) {
    const auto [weights, id] = take_last(pending);
    const Node& node = builder[id];
    const Index size = node.shape.size();
    if (weights.is(0) || size == 0) continue;
    if (node.kind == NodeKind::constant) {
      constant += sum_of_entries(size, times(size, weights, entries_of(node.value)));
    } else if (builder.is_affine(id) || !is_linear(builder.nodes(), node)) {
      result.terms.push_back({weights, id});
    } else {
      const LinearParts linear = linear_parts(builder.nodes(), node);
      constant += sum_of_entries(size, times(size, weights, linear.offset));
      for (const auto& [input, map, first] : linear.parts) {
        Coefficients& gathered = pending[input];
        gathered = plus(map->cols(), gathered, pull_back(*map, slice(weights, first, map->rows())));
      }
    }
  }
  std::ranges::reverse(result.terms);
  result.constant = constant;
  return result;
}

Expansion expand_entrywise(const Builder& builder, NodeId id) {
  const Index size = builder[id].shape.size();
  Expansion result;
  for (Pending pending{{id, 1.0}}; !pending.empty();) {
    const auto [weights, next] = take_last(pending);
    const Node& node = builder[next];
    if (node.kind == NodeKind::constant) {
      result.constant = plus(size, result.constant, times(size, weights, entries_of(node.value)));
    } else if (builder.is_affine(next) || (node.kind != NodeKind::sum && !is_scaling(builder, node))) {
      result.terms.push_back({weights, next});
    } else {
      for (const LinearPart& part : linear_parts(builder.nodes(), node).parts) {
        Coefficients& gathered = pending[part.input];
        gathered = plus(size, gathered, times(size, weights, as_selection(*part.map)->scale()));
      }
    }
  }
  std::ranges::reverse(result.terms);
  return result;
}

}  // namespace prox
