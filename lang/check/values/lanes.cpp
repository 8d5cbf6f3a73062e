#include "lang/check/values/lanes.hpp"

#include "lang/check/values/arithmetic.hpp"
#include "lang/check/values/calls.hpp"
#include "stdlib/constants/entrywise.hpp"

namespace prox::checking::lanes {
namespace {

// Repeating a value takes memory that the unrolled loop may not need.
void require_modest(Shape shape) {
  if (shape.size() > max_passes) throw NotUniform();
}

Pick repeated(Index count) { return count == 1 ? Pick{} : Pick{std::vector<Index>(count, 0)}; }

// The inner product, in each pass, of two lines of one length.
Value inner_product(GraphBuilder& graph, const Value& a, const Value& b) {
  if (a.is_node() && b.is_node()) {
    // As a sum of products, a quadratic form would no longer be seen to be convex.
    if (a.node != b.node || !a.each || !b.each) throw NotUniform();
    return varying(checking::call_builtin(graph, "sum_squares", stored(a), "row"), Shape{});
  }
  if (!a.each) return inner_product(graph, b, a);
  if (b.each) {
    return varying(checking::call_builtin(graph, "sum", multiply(graph, stored(a), stored(b)), "row"),
                   Shape{});
  }
  return varying(checking::product(graph, stored(a), reshape(graph, b, {b.shape.size(), 1})), Shape{});
}

std::string_view norm_named(const Value& p) {
  if (!p.is_constant() || p.each) throw NotUniform();
  const double order = constants::to_number(p.data, "p");
  if (order == 1) return "norm1";
  if (order == 2) return "norm2";
  if (order == infinity) return "norm_inf";
  throw NotUniform();
}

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

Value call_entrywise(GraphBuilder& graph, const Builtin& builtin, std::span<Value> arguments) {
  constexpr std::string_view spelt_with_sums[] = {"log", "log1p", "log2", "log10", "sqrt", "power"};
  if (std::ranges::count(spelt_with_sums, builtin.name) > 0) require_plain_terms(graph, arguments.front());
  // A setting that varies may give each pass a curvature of its own.
  for (std::size_t k = 0; k < builtin.parameters.size(); ++k) {
    const bool is_setting = builtin.parameters[k].kind == Parameter::Kind::constant;
    if (is_setting && arguments[k].each && std::ranges::any_of(arguments, &Value::is_node))
      throw NotUniform();
  }
  const std::optional<Shape> each = align(graph, arguments);
  return varying(checking::call_builtin(graph, builtin, arguments), each);
}

Value gather_entries(GraphBuilder& graph, const Value& target, const Selector& rows, const Selector& cols) {
  const Shape shape{std::max(rows.passes, cols.passes), rows.count * cols.count};
  require_modest(shape);
  const auto place = [](const Selector& axis, Index pass, Index k) {
    const Index own = axis.count == 1 ? 0 : k;
    return axis.pick[axis.passes > 0 ? pass + own * axis.passes : own];
  };
  std::vector<Index> places;
  places.reserve(shape.size());
  for (Index k = 0; k < shape.cols; ++k) {
    for (Index pass = 0; pass < shape.rows; ++pass) {
      places.push_back(place(rows, pass, k) + place(cols, pass, k) * target.shape.rows);
    }
  }
  return take_entries(graph, target, std::move(places), shape);
}

Value without_names(Value value) {
  value.data.row_names = value.data.col_names = nullptr;
  return value;
}

}  // namespace

Value stored(Value value) {
  value.each.reset();
  return value;
}

Value varying(Value matrix, std::optional<Shape> each) {
  if (!each) return matrix;
  if (matrix.is_unknown() || !each->is_line() || each->size() == 0) throw NotUniform();
  matrix.each = each;
  return without_names(std::move(matrix));
}

Index count_passes(std::span<const Value> values) {
  const auto found = std::ranges::find_if(values, [](const Value& value) { return value.each.has_value(); });
  return found == values.end() ? 0 : found->shape.rows;
}

Value widen(GraphBuilder& graph, const Value& value, Shape shape) {
  if (value.each && value.shape == shape) return stored(value);
  if (!value.own_shape().is_line()) throw NotUniform();
  require_modest(shape);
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
  if (!each.is_line() || each.size() == 0) throw NotUniform();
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
  return a.each ? varying(a, a.each->transposed()) : checking::transpose(graph, a);
}

Value product(GraphBuilder& graph, const Value& a, const Value& b) {
  if (!a.each && !b.each) return checking::product(graph, a, b);
  const Shape left = a.own_shape();
  const Shape right = b.own_shape();
  if (left.is_scalar() || right.is_scalar()) {
    Value operands[] = {a, b};
    const std::optional<Shape> each = align(graph, operands);
    return varying(multiply(graph, operands[0], operands[1]), each);
  }
  const Shape each{left.rows, right.cols};
  if (left.cols != right.rows || left.cols == 1) throw NotUniform();
  if (each.is_scalar()) return inner_product(graph, a, b);
  if (a.is_node() && b.is_node()) throw NotUniform();
  require_modest({a.each ? a.shape.rows : b.shape.rows, each.size()});
  return varying(a.each ? checking::product(graph, stored(a), b)
                        : checking::product(graph, stored(b), checking::transpose(graph, a)),
                 each);
}

Value stack(GraphBuilder& graph, std::span<const Value> parts, Direction direction) {
  const Index passes = count_passes(parts);
  if (passes == 0) return checking::stack(graph, parts, direction);
  const bool down = direction == Direction::down;
  std::vector<Value> columns;
  for (const Value& part : parts) {
    const Shape own = part.own_shape();
    if ((down ? own.cols : own.rows) != 1 || own.size() == 0) throw NotUniform();
    columns.push_back(widen(graph, part, {passes, own.size()}));
  }
  Value joined = checking::stack(graph, columns, Direction::across);
  const Shape each = down ? Shape{joined.shape.cols, 1} : Shape{1, joined.shape.cols};
  return varying(std::move(joined), each);
}

Value call_builtin(GraphBuilder& graph, const Builtin& builtin, std::span<Value> arguments) {
  if (count_passes(arguments) == 0) return checking::call_builtin(graph, builtin, arguments);
  if (is_entrywise(builtin, arguments.size())) return call_entrywise(graph, builtin, arguments);
  const Value& x = arguments.front();
  if (builtin.name == "dot" && x.own_shape() == arguments[1].own_shape() && !x.own_shape().is_scalar()) {
    return inner_product(graph, x, arguments[1]);
  }
  const int by = by_position(builtin.parameters);
  const bool reduces = by == 1 && arguments.size() == 2 && arguments[1].data.as_string()->empty();
  if (!x.each || (!reduces && builtin.name != "norm")) throw NotUniform();
  const std::string_view name = reduces ? builtin.name : norm_named(arguments[1]);
  return varying(checking::call_builtin(graph, name, stored(x), "row"), Shape{});
}

Value index(GraphBuilder& graph, const Value& target, const Selector& rows, const Selector& cols) {
  const bool fixed = rows.passes == 0 && cols.passes == 0;
  if (fixed && !target.each) return slice(graph, target, rows.pick, cols.pick);
  const Shape each{rows.count, cols.count};
  if (!each.is_line() || each.size() == 0) throw NotUniform();
  if (target.each) {
    const bool is_column = target.each->cols == 1;
    if (!fixed || (is_column ? cols : rows).count != 1) throw NotUniform();
    return varying(slice(graph, stored(target), {}, is_column ? rows.pick : cols.pick), each);
  }
  const Value source = without_names(target);
  if (source.is_constant() && !source.data.matrix.is_sparse() &&
      std::max(rows.passes, cols.passes) * each.size() > target.shape.size()) {
    require_modest({std::max(rows.passes, cols.passes), each.size()});
  }
  if (cols.passes == 0 && rows.count == 1) return varying(slice(graph, source, rows.pick, cols.pick), each);
  if (rows.passes == 0 && cols.count == 1) {
    return varying(checking::transpose(graph, slice(graph, source, rows.pick, cols.pick)), each);
  }
  return varying(gather_entries(graph, source, rows, cols), each);
}

}  // namespace prox::checking::lanes
