#include "lang/check/values/lanes.hpp"

#include <cmath>

#include "stdlib/constants/entrywise.hpp"

namespace prox::checking::lanes {
namespace {

Pick repeated(Index count) { return count == 1 ? Pick{} : Pick{std::vector<Index>(count, 0)}; }

bool adds_up(const Node& node) {
  return node.call && (node.call->builtin->name == "sum" || node.call->builtin->name == "mean");
}

// Whether a function, or a product of variables, lies under a rearrangement that lies under a sum.
bool hides_terms(const GraphBuilder& graph, NodeId id, bool summed, bool rearranged, int& budget) {
  const Node& node = graph[id];
  if (--budget < 0) return true;
  const auto is_constant = [&](NodeId input) { return graph[input].kind == NodeKind::constant; };
  const bool multiplies = node.kind == NodeKind::multiply || node.kind == NodeKind::product;
  if (node.call && !adds_up(node)) return rearranged;
  if (rearranged && multiplies && std::ranges::none_of(node.inputs, is_constant)) return true;
  summed = summed || adds_up(node) || node.kind == NodeKind::product || node.kind == NodeKind::sum;
  rearranged = rearranged || (summed && (node.kind == NodeKind::linear || node.kind == NodeKind::stack ||
                                         node.kind == NodeKind::product));
  return std::ranges::any_of(
      node.inputs, [&](NodeId input) { return hides_terms(graph, input, summed, rearranged, budget); });
}

// `place(row, col, pass)` finds an entry of one pass among those of the source.
template <class Place>
Value gather_entries(GraphBuilder& graph, const Value& source, Index passes, const Selector& rows,
                     const Selector& cols, const Place& place) {
  const Shape each{rows.count, cols.count};
  require_suitable(passes, each);
  const auto picked = [](const Selector& axis, Index pass, Index k) {
    return axis.pick[axis.passes > 0 ? pass + k * axis.passes : k];
  };
  std::vector<Index> places;
  places.reserve(passes * each.size());
  for (Index k = 0; k < each.size(); ++k) {
    const Index i = k % each.rows, j = k / each.rows;
    for (Index pass = 0; pass < passes; ++pass)
      places.push_back(place(picked(rows, pass, i), picked(cols, pass, j), pass));
  }
  return varying(take_entries(graph, source, std::move(places), {passes, each.size()}), each);
}

Value index_varying(GraphBuilder& graph, const Value& target, const Selector& rows, const Selector& cols) {
  const Shape own = *target.each;
  const Index passes = target.shape.rows;
  if (rows.passes + cols.passes > 0) {
    return gather_entries(graph, stored(target), passes, rows, cols,
                          [=](Index i, Index j, Index pass) { return pass + (i + j * own.rows) * passes; });
  }
  std::vector<Index> kept;
  for (Index j = 0; j < cols.count; ++j) {
    for (Index i = 0; i < rows.count; ++i) kept.push_back(rows.pick[i] + cols.pick[j] * own.rows);
  }
  const bool whole = !rows.pick.places && !cols.pick.places;
  const Pick entries = whole ? Pick{} : Pick{std::move(kept)};
  return varying(slice(graph, stored(target), {}, entries), Shape{rows.count, cols.count});
}

Value without_names(Value value) {
  value.data.row_names = value.data.col_names = nullptr;
  return value;
}

}  // namespace

Value stored(Value value) {
  value.each.reset();
  value.loop_names = nullptr;
  return value;
}

Value varying(Value matrix, std::optional<Shape> each) {
  if (!each) return matrix;
  if (matrix.is_unknown() || each->size() == 0) throw NotUniform();
  matrix.each = each;
  return without_names(std::move(matrix));
}

Value settled(const Value& value) {
  if (!value.is_constant() || !value.own_shape().is_scalar()) throw NotUniform();
  if (!value.each) return value;
  std::vector<double> keys = constants::flatten(value.data.numbers());
  if (std::ranges::any_of(keys, [](double key) { return std::isnan(key); })) throw NotUniform();
  if (std::ranges::count(keys, keys[0]) < std::ssize(keys)) throw Uneven(std::move(keys));
  return Value::scalar(keys[0]);
}

// Repeating a value takes memory that the unrolled loop may not need.
void require_suitable(Index passes, Shape each) {
  if (each.size() > max_passes / passes || (!each.is_line() && each.size() > passes)) throw NotUniform();
}

Index count_passes(std::span<const Value> values) {
  const auto found = std::ranges::find_if(values, [](const Value& value) { return value.each.has_value(); });
  return found == values.end() ? 0 : found->shape.rows;
}

Value widen(GraphBuilder& graph, const Value& value, Shape shape) {
  if (value.each && value.shape == shape) return stored(value);
  if (value.own_shape().size() == 0) throw NotUniform();
  require_suitable(shape.rows, value.own_shape().is_scalar() ? Shape{shape.cols, 1} : value.own_shape());
  const Value rows =
      value.each ? stored(value) : reshape(graph, without_names(value), {1, value.shape.size()});
  return slice(graph, rows, value.each ? Pick{} : repeated(shape.rows),
               rows.shape.cols == 1 ? repeated(shape.cols) : Pick{});
}

std::optional<Shape> align(GraphBuilder& graph, std::span<Value> operands) {
  const Index passes = count_passes(operands);
  if (passes == 0) return std::nullopt;
  Shape each;
  for (const Value& operand : operands)
    each = constants::broadcast_shape(each, operand.own_shape(), "a loop");
  if (each.size() == 0) throw NotUniform();
  for (Value& operand : operands) {
    if (operand.each || !operand.shape.is_scalar()) operand = widen(graph, operand, {passes, each.size()});
  }
  return each;
}

void require_plain_terms(const GraphBuilder& graph, const Value& sum) {
  int budget = 500;  // nodes to visit
  if (sum.each && sum.is_node() && hides_terms(graph, sum.node, false, false, budget)) throw NotUniform();
}

Value transpose(GraphBuilder& graph, const Value& a) {
  if (!a.each) return checking::transpose(graph, a);
  const Shape turned = a.each->transposed();
  if (turned.is_line()) return varying(a, turned);
  std::vector<Index> order(turned.size());
  for (Index k = 0; k < turned.size(); ++k) order[k] = k / turned.rows + k % turned.rows * turned.cols;
  return varying(slice(graph, stored(a), {}, {std::move(order)}), turned);
}

Value stack(GraphBuilder& graph, std::span<const Value> parts, Direction direction) {
  const Index passes = count_passes(parts);
  if (passes == 0) return checking::stack(graph, parts, direction);
  const bool down = direction == Direction::down;
  std::vector<Value> columns;
  Shape each{down ? parts[0].own_shape().cols : parts[0].own_shape().rows, 0};
  for (const Value& given : parts) {
    const Value part = down ? lanes::transpose(graph, given) : given;
    if (part.own_shape().rows != each.rows) throw NotUniform();
    each.cols += part.own_shape().cols;
    columns.push_back(widen(graph, part, {passes, part.own_shape().size()}));
  }
  require_suitable(passes, each);
  const Value joined = varying(checking::stack(graph, columns, Direction::across), each);
  return down ? lanes::transpose(graph, joined) : joined;
}

Value index(GraphBuilder& graph, const Value& target, const Selector& rows, const Selector& cols) {
  const Index passes = std::max(rows.passes, cols.passes);
  if (passes == 0 && !target.each) return slice(graph, target, rows.pick, cols.pick);
  const Shape each{rows.count, cols.count};
  if (each.size() == 0) throw NotUniform();
  if (target.each) return index_varying(graph, target, rows, cols);
  const Value source = without_names(target);
  if (source.is_constant() && !source.data.matrix.is_sparse() && passes * each.size() > target.shape.size())
    require_suitable(passes, each);
  if (cols.passes == 0 && rows.count == 1) return varying(slice(graph, source, rows.pick, cols.pick), each);
  if (rows.passes == 0 && cols.count == 1) {
    return varying(checking::transpose(graph, slice(graph, source, rows.pick, cols.pick)), each);
  }
  return gather_entries(graph, source, passes, rows, cols,
                        [&](Index i, Index j, Index) { return i + j * target.shape.rows; });
}

}  // namespace prox::checking::lanes
