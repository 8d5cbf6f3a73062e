#include "lang/check/curvature/linear_parts.hpp"

#include <queue>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

constexpr double most_explicit_entries = 1e8;

// scale .* input, where a scalar input is broadcast.
LinearPart scaled_part(Nodes nodes, NodeId input, Index rows, Coefficients scale) {
  const Index cols = nodes[input].shape.size();
  return {input, std::make_shared<Selection>(rows, cols, 0, cols == rows ? 1 : 0, std::move(scale))};
}

LinearParts call_parts(const Node& node) {
  const Call& call = *node.call;
  const Form& form = *call.form;
  OperatorPtr map = form.before && form.after ? compose(form.after, form.before)
                    : form.before             ? form.before
                    : form.after              ? form.after
                                              : identity(node.shape.size());
  if (form.sign != 1) map = scaled(map, form.sign);

  LinearParts result;
  Index first = 0;
  for (const int input : form.inputs) {
    const Argument& argument = call.arguments[input];
    const Index size = argument.shape.size();
    const OperatorPtr part =
        size == map->cols() ? map : compose(map, adjoint_of(window(first, size, map->cols())));
    first += size;
    if (call.nodes[input] >= 0) {
      result.parts.push_back({call.nodes[input], part});
    } else {
      result.offset = combine(node.shape.size(), std::plus<>(), result.offset,
                              push_forward(*part, entries_of(*argument.constant)));
    }
  }
  return result;
}

void for_each_stored(const Matrix& a, const std::function<void(Index, Index, double)>& visit) {
  const bool by_row = a.order() == Order::by_row;
  for (Index line = 0; line < a.lines(); ++line) {
    for_each_in_line(a, line, [&](Index across, double value) {
      if (value != 0) visit(by_row ? line : across, by_row ? across : line, value);
    });
  }
}

}  // namespace

bool is_linear(Nodes nodes, const Node& node) {
  switch (node.kind) {
    case NodeKind::variable:
    case NodeKind::constant:
      return false;
    case NodeKind::multiply:
    case NodeKind::product:
      return nodes.is_constant(node.inputs[0]) || nodes.is_constant(node.inputs[1]);
    case NodeKind::divide:
      return nodes.is_constant(node.inputs[1]);
    case NodeKind::call:
      return node.call->form && node.call->form->blocks.empty() &&
             node.call->form->curvature == Curvature::affine;
    default:
      return true;
  }
}

LinearParts linear_parts(Nodes nodes, const Node& node) {
  const Index size = node.shape.size();
  const auto& inputs = node.inputs;
  LinearParts result;
  switch (node.kind) {
    case NodeKind::sum:
      for (std::size_t k = 0; k < inputs.size(); ++k) {
        result.parts.push_back(scaled_part(nodes, inputs[k], size, node.factors[k]));
      }
      return result;
    case NodeKind::multiply: {
      const int fixed = nodes.is_constant(inputs[0]) ? 0 : 1;
      return {{scaled_part(nodes, inputs[1 - fixed], size, entries_of(nodes[inputs[fixed]].value))}};
    }
    case NodeKind::divide: {
      const auto reciprocal = [](double divisor) { return 1 / divisor; };
      return {{scaled_part(nodes, inputs[0], size,
                           combine(size, reciprocal, entries_of(nodes[inputs[1]].value)))}};
    }
    case NodeKind::product:
      if (nodes.is_constant(inputs[0]))
        return {{{inputs[1], left_multiply(nodes[inputs[0]].value, node.shape.cols)}}};
      return {{{inputs[0], right_multiply(node.shape.rows, nodes[inputs[1]].value)}}};
    case NodeKind::transpose:
      return {{{inputs[0], transposition(nodes[inputs[0]].shape)}}};
    case NodeKind::linear:
      return {{{inputs[0], node.map}}};
    case NodeKind::stack: {
      Index first = 0;
      for (const NodeId input : inputs) {
        result.parts.push_back({input, identity(nodes[input].shape.size()), first});
        first += nodes[input].shape.size();
      }
      return result;
    }
    default:
      return call_parts(node);
  }
}

bool for_each_entry(const Operator& map, const std::function<void(Index, Index, double)>& visit) {
  if (const Selection* selection = as_selection(map)) {
    for (Index i = 0; i < map.rows(); ++i) {
      const Index source = selection->source(i);
      if (source >= 0 && selection->scale()[i] != 0) visit(i, source, selection->scale()[i]);
    }
    return true;
  }
  const Matrix* data = as_matrix(map);
  if (data && !data->low_rank()) {
    for_each_stored(*data, visit);
    return true;
  }
  const double entries =
      data ? static_cast<double>(map.rows()) * static_cast<double>(map.cols()) : map.explicit_entries();
  if (entries > most_explicit_entries) return false;
  const Matrix& matrix = data ? *data : map.matrix();
  for_each_stored(matrix.low_rank() ? to_dense(matrix) : matrix, visit);
  return true;
}

std::vector<NodeId> reachable_from(Nodes nodes, std::vector<NodeId> roots) {
  // Inputs come before their node, so taking the largest first meets all copies of a node together.
  std::priority_queue<NodeId> pending(std::less<NodeId>(), std::move(roots));
  std::vector<NodeId> found;
  while (!pending.empty()) {
    const NodeId id = pending.top();
    pending.pop();
    if (!found.empty() && found.back() == id) continue;
    found.push_back(id);
    for (const NodeId input : nodes[id].inputs) pending.push(input);
  }
  std::ranges::reverse(found);
  return found;
}

Coefficients slice(const Coefficients& values, Index first, Index count) {
  if (values.is_uniform()) return values;
  if (count == 1) return values[first];
  return std::vector<double>(values.data() + first, values.data() + first + count);
}

bool is_call(const Node& node, std::string_view name) {
  return node.kind == NodeKind::call && node.call->builtin->name == name;
}

}  // namespace prox
