#include "lang/divided/tube.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/constants/constant.hpp"

namespace prox::checking::divided {
namespace {

bool is_positive_part(const Node& node) {
  if (!node.call || node.inputs.size() != 1) return false;
  const Call& call = *node.call;
  const auto is_floor = [](const Argument& argument) {
    return argument.constant && entries_of(*argument.constant).is(0);
  };
  const bool is_max =
      call.builtin->name == "max" && call.arguments.size() == call.builtin->parameters.size() + 1;
  return call.builtin->name == "pos" || (is_max && std::ranges::any_of(call.arguments, is_floor));
}

}  // namespace

void split_tube(std::vector<Node>& nodes) {
  if (!is_positive_part(nodes.back())) return;
  const Node call = nodes.back();
  Node inner = nodes[call.inputs[0]];
  if (inner.kind != NodeKind::sum || inner.inputs.size() != 2) return;
  const Node &size = nodes[inner.inputs[0]], &margin = nodes[inner.inputs[1]];
  if (!size.call || size.call->builtin->name != "abs" || inner.factors[0] < 0 ||
      margin.kind != NodeKind::constant)
    return;
  const auto widens = [&](double entry) { return inner.factors[1] * entry <= 0; };
  if (!std::ranges::all_of(constants::flatten(margin.value), widens)) return;
  inner.inputs[0] = size.inputs[0];
  nodes.pop_back();
  Node both{.kind = NodeKind::sum, .shape = call.shape, .span = call.span, .factors = {1, 1}};
  for (int side = 0; side < 2; ++side, inner.factors[0] *= -1) {
    Node half = call;
    half.inputs = {static_cast<NodeId>(nodes.size())};
    half.call = std::make_shared<Call>(*call.call);
    std::ranges::replace(half.call->nodes, call.inputs[0], half.inputs[0]);
    both.inputs.push_back(half.inputs[0] + 1);
    nodes.insert(nodes.end(), {inner, half});
  }
  nodes.push_back(std::move(both));
}

}  // namespace prox::checking::divided
