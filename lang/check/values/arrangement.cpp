#include "lang/check/values/arrangement.hpp"

#include "stdlib/constants/arrangement.hpp"

namespace prox::checking {
namespace {

Value with_names(Value value, Names rows, Names cols) {
  value.data.row_names = std::move(rows);
  value.data.col_names = std::move(cols);
  return value;
}

Value pending_like(const Value& a, Shape shape) {
  Value result = Value::pending(shape);
  result.data.mask = a.data.mask;
  return result;
}

NodeId slice_node(GraphBuilder& graph, const Value& a, const Pick& rows, const Pick& cols, Shape shape) {
  if (shape.is_scalar() || (!rows.places && shape.cols == 1)) {
    return graph.window(a.node, rows[0] + cols[0] * a.shape.rows, shape);
  }
  constants::require_storable(shape);
  std::vector<Index> sources;
  sources.reserve(shape.size());
  for (Index j = 0; j < shape.cols; ++j) {
    for (Index i = 0; i < shape.rows; ++i) sources.push_back(rows[i] + cols[j] * a.shape.rows);
  }
  return graph.gather(a.node, std::move(sources), shape);
}

// A stack node fills column by column, so blocks go one above another as their transposes side by side.
NodeId stack_node(GraphBuilder& graph, std::span<const Value> parts, Shape shape, Direction direction) {
  const bool turned = direction == Direction::down && shape.cols > 1;
  std::vector<NodeId> inputs;
  for (const Value& part : parts) {
    if (part.shape.size() > 0) inputs.push_back(graph.node_of(turned ? transpose(graph, part) : part));
  }
  const Shape filled = turned ? shape.transposed() : shape;
  const NodeId node =
      inputs.size() == 1 ? inputs[0] : graph.operation(NodeKind::stack, std::move(inputs), filled);
  return turned ? transpose(graph, {node, filled}).node : node;
}

}  // namespace

Value transpose(GraphBuilder& graph, const Value& a) {
  if (a.is_constant()) return constants::transposed(a.data);
  const Shape shape = a.shape.transposed();
  Value result;
  if (a.is_pending()) {
    result = pending_like(a, shape);
  } else if (shape.is_scalar()) {
    result = a;
  } else if (graph[a.node].kind == NodeKind::transpose) {
    result = {graph[a.node].inputs[0], shape};
  } else {
    result = {graph.operation(NodeKind::transpose, {a.node}, shape), shape};
  }
  return with_names(std::move(result), a.data.col_names, a.data.row_names);
}

Value slice(GraphBuilder& graph, const Value& a, const Pick& rows, const Pick& cols) {
  if (a.is_constant()) return constants::slice(a.data, rows, cols);
  const Shape shape{rows.count(a.shape.rows), cols.count(a.shape.cols)};
  if (shape.size() == 0) return constants::filled(shape, 0);
  const bool whole = !rows.places && !cols.places;
  return with_names(a.is_pending() ? pending_like(a, shape)
                                   : Value(whole ? a.node : slice_node(graph, a, rows, cols, shape), shape),
                    constants::pick_names(a.data.row_names, rows),
                    constants::pick_names(a.data.col_names, cols));
}

Value take_entries(GraphBuilder& graph, const Value& a, std::vector<Index> places, Shape shape) {
  if (places.empty()) return constants::filled(shape, 0);
  if (a.is_pending()) return pending_like(a, shape);
  if (a.is_node()) return {graph.gather(a.node, std::move(places), shape), shape};
  Value result = constants::take_entries(a.data.numbers(), places, shape);
  result.data.mask = a.data.is_mask();
  return result;
}

Value reshape(GraphBuilder& graph, const Value& a, Shape shape) {
  if (shape == a.shape) return a;
  if (shape.is_line() && shape == a.shape.transposed()) return transpose(graph, a);
  if (a.is_pending()) return pending_like(a, shape);
  if (a.is_node()) return {graph.window(a.node, 0, shape), shape};
  Value result = constants::reshape(a.data.numbers(), shape);
  result.data.mask = a.data.is_mask();
  return result;
}

Value stack(GraphBuilder& graph, std::span<const Value> parts, Direction direction) {
  std::vector<constants::Block> blocks;
  blocks.reserve(parts.size());
  for (const Value& part : parts) blocks.push_back({part.shape, &part.data});
  if (std::ranges::all_of(parts, &Value::is_constant)) return constants::stack(blocks, direction);
  const Shape shape = constants::stacked_shape(blocks, direction);
  const Constant names = constants::stacked_names(blocks, direction);
  Value result = std::ranges::any_of(parts, &Value::is_pending)
                     ? Value::pending(shape)
                     : Value(stack_node(graph, parts, shape, direction), shape);
  result.data.mask = std::ranges::all_of(parts, [](const Value& part) { return part.data.mask; });
  return with_names(std::move(result), names.row_names, names.col_names);
}

}  // namespace prox::checking
