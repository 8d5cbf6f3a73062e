#include "lang/compile/gates.hpp"

#include "lang/compile/affine.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {

Gates::Gates(const Graph& graph) : graph_(graph), gates_(graph.nodes.size(), -1), paths_(graph.nodes.size()) {
  for (NodeId id = 0; id < std::ssize(graph.nodes); ++id) {
    const Node& node = graph.nodes[id];
    if (node.kind == NodeKind::variable || node.curvature == Curvature::unknown || is_nonlinear_call(node)) {
      paths_[id] = 1;
      continue;
    }
    Index moving = 0;
    for (const NodeId input : node.inputs) {
      if (graph.nodes[input].kind == NodeKind::constant) continue;
      gates_[id] = moving++ == 0 ? input : common_gate(gates_[id], input);
      paths_[id] += paths_[input];
    }
    const bool is_plain = node.call
                              ? node.call->form->inputs.size() == 1 && moving == 1
                              : node.kind == NodeKind::sum || (node.kind != NodeKind::stack && moving == 1);
    if (!is_plain) gates_[id] = -1;
  }
}

NodeId Gates::common_gate(NodeId a, NodeId b) const {
  constexpr int furthest = 32;
  for (int steps = 0; a != b; ++steps) {
    if (a < 0 || b < 0 || steps == furthest) return -1;
    NodeId& later = a > b ? a : b;
    later = gates_[later];
  }
  return a;
}

NodeId Gates::worth_factoring(NodeId id) const {
  // Methods look for their data among an operator's summands, which small trees leave in sight.
  constexpr double large = 8;
  const NodeId gate = gates_[id];
  const Node& node = graph_.nodes[id];
  if (gate < 0 || node.kind != NodeKind::sum || paths_[gate] < large) return -1;
  const auto moves = [&](NodeId input) { return graph_.nodes[input].kind != NodeKind::constant; };
  return std::ranges::count_if(node.inputs, moves) > 1 ? gate : -1;
}

OperatorPtr Gates::map_from_gate(NodeId id) {
  if (!maps_.contains(id)) maps_.emplace(id, make_map(id));
  return maps_.at(id);
}

OperatorPtr Gates::map_between(NodeId gate, NodeId id) {
  OperatorPtr map = identity(graph_.nodes[id].shape.size());
  for (; id != gate; id = gates_[id]) map = compose(map, map_from_gate(id));
  return map;
}

OperatorPtr Gates::make_map(NodeId id) {
  const Node& node = graph_.nodes[id];
  const Index size = node.shape.size();
  if (node.call) {
    const Form& form = *node.call->form;
    const Affine input{identity(graph_.nodes[gates_[id]].shape.size()), 0.0};
    return scaled(mapped(form.after, mapped(form.before, input)).map, form.sign);
  }
  if (node.kind != NodeKind::sum) return linear_step(graph_, node).value().map;
  std::vector<OperatorPtr> parts;
  for (std::size_t k = 0; k < node.inputs.size(); ++k) {
    if (graph_.nodes[node.inputs[k]].kind == NodeKind::constant) continue;
    const OperatorPtr part = map_between(gates_[id], node.inputs[k]);
    parts.push_back(scaled(part->rows() == size ? part : compose(broadcast(size), part), node.factors[k]));
  }
  return sum_of(parts);
}

}  // namespace prox
