#include "lang/check/values/graph_builder.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/check/equality.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox::checking {

bool FiniteCache::is_finite(const Matrix& a) {
  constexpr Index worth_remembering = 1024;
  if (a.low_rank()) {
    return is_finite(a.without_low_rank()) && is_finite(a.low_rank()->left) && is_finite(a.low_rank()->right);
  }
  if (a.stored() < worth_remembering) {
    return std::ranges::all_of(a.values(), [](double x) { return std::isfinite(x); });
  }
  const auto [place, is_new] = entries_.try_emplace({a.values().data(), a.stored()});
  Entry& entry = place->second;
  if (is_new || (entry.owned && entry.owner.expired()))
    entry = {a.owner(), a.owner().use_count() > 0, all_finite(a)};
  return entry.finite;
}

void FiniteCache::prune() {
  std::erase_if(entries_, [](const auto& entry) { return entry.second.owner.expired(); });
}

NodeId GraphBuilder::variable(Index number, Shape shape) {
  Node node = make_node(NodeKind::variable, shape);
  node.variable = number;
  return intern(std::move(node));
}

NodeId GraphBuilder::constant(const Matrix& value) {
  Node node = make_node(NodeKind::constant, value.shape());
  node.value = value;
  return intern(std::move(node));
}

NodeId GraphBuilder::sum(std::vector<NodeId> inputs, std::vector<double> factors, Shape shape) {
  if (inputs.size() == 1 && factors.front() == 1) return inputs.front();
  Node node = make_node(NodeKind::sum, shape, std::move(inputs));
  node.factors = std::move(factors);
  return intern(std::move(node));
}

NodeId GraphBuilder::operation(NodeKind kind, std::vector<NodeId> inputs, Shape shape) {
  return intern(make_node(kind, shape, std::move(inputs)));
}

NodeId GraphBuilder::window(NodeId input, Index first, Shape shape) {
  return select(input, std::make_shared<const Selection>(shape.size(), (*this)[input].shape.size(), first, 1),
                shape);
}

NodeId GraphBuilder::gather(NodeId input, std::vector<Index> sources, Shape shape) {
  return select(input, std::make_shared<const Selection>(std::move(sources), (*this)[input].shape.size()),
                shape);
}

NodeId GraphBuilder::select(NodeId input, std::shared_ptr<const Selection> map, Shape shape) {
  if (map->is_diagonal() && map->source(0) == 0) {
    const Shape before = (*this)[input].shape;
    if (shape == before) return input;
    if (shape.is_line() && before.is_line()) {
      const Node& source = (*this)[input];
      return source.kind == NodeKind::transpose ? source.inputs[0]
                                                : operation(NodeKind::transpose, {input}, shape);
    }
  }
  Node node = make_node(NodeKind::linear, shape, {input});
  node.map = std::move(map);
  return intern(std::move(node));
}

NodeId GraphBuilder::call(Call call, Shape shape) {
  Node node = make_node(NodeKind::call, shape);
  std::ranges::copy_if(call.nodes, std::back_inserter(node.inputs), [](NodeId id) { return id >= 0; });
  node.call = std::make_shared<Call>(std::move(call));
  return intern(std::move(node));
}

void GraphBuilder::grow() {
  std::vector<Slot> larger(2 * slots_.size());
  const std::size_t mask = larger.size() - 1;
  for (const Slot& slot : slots_) {
    if (slot.node < 0) continue;
    std::size_t place = slot.hash & mask;
    while (larger[place].node >= 0) place = (place + 1) & mask;
    larger[place] = slot;
  }
  slots_ = std::move(larger);
}

NodeId GraphBuilder::intern(Node node) {
  if (2 * graph_.nodes.size() >= slots_.size()) grow();
  const auto hash = static_cast<std::uint32_t>(structural_hash(node, Sameness::storage) >> 32);
  const std::size_t mask = slots_.size() - 1;
  std::size_t place = hash & mask;
  for (; slots_[place].node >= 0; place = (place + 1) & mask) {
    const Slot& slot = slots_[place];
    const Node& known = graph_.nodes[slot.node];
    if (slot.hash == hash && known.inputs == node.inputs && same_operation(known, node, Sameness::storage))
      return slot.node;
  }
  if (node.kind != NodeKind::constant) constants::require_storable(node.shape);
  if (std::ssize(graph_.nodes) >= max_nodes) {
    throw LimitReached(
        fmt::format("the model is too large: the limit is {} operations on variables", max_nodes),
        "write long loops with vectors and matrices");
  }
  const auto id = static_cast<NodeId>(graph_.nodes.size());
  node.span = span;
  gaps_.push_back(finds_gaps(node));
  graph_.nodes.push_back(std::move(node));
  slots_[place] = {hash, id};
  return id;
}

bool GraphBuilder::finds_gaps(const Node& node) {
  if (node.kind == NodeKind::constant) return !is_finite(node.value);
  if (std::ranges::any_of(node.inputs, [this](NodeId input) { return has_gaps(input); })) return true;
  for (std::size_t k = 0; node.call && k < node.call->arguments.size(); ++k) {
    const std::optional<Matrix>& value = node.call->arguments[k].constant;
    const std::vector<Parameter>& parameters = node.call->builtin->parameters;
    // A setting may be infinite, as in norm(x, inf).
    const bool is_setting = k < parameters.size() && parameters[k].kind == Parameter::Kind::constant;
    if (!value || (is_setting && value->shape().is_scalar() && std::isinf((*value)(0, 0)))) continue;
    if (!is_finite(*value)) return true;
  }
  return false;
}

}  // namespace prox::checking
