// The library's functions, in all the passes of a loop at once.
#include "lang/check/values/arithmetic.hpp"
#include "lang/check/values/calls.hpp"
#include "lang/check/values/lanes.hpp"

namespace prox::checking::lanes {
namespace {

bool is_among(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::count(names, name) > 0;
}

std::string_view norm_named(const Value& p) {
  const double order = constants::to_number(settled(p).data, "p");
  if (order == 1) return "norm1";
  if (order == 2) return "norm2";
  if (order == infinity) return "norm_inf";
  throw NotUniform();
}

bool takes_all_entries(const Value& by) { return is_among(*by.data.as_string(), {"", "all"}); }

Value reduced(GraphBuilder& graph, std::string_view name, const Value& x) {
  return varying(checking::call_builtin(graph, name, stored(x), "row"), Shape{});
}

Value call_entrywise(GraphBuilder& graph, const Builtin& builtin, std::span<Value> arguments) {
  if (is_among(builtin.name, {"log", "log1p", "log2", "log10", "sqrt", "power"}))
    require_plain_terms(graph, arguments.front());
  // An exponent that varies may give each pass a curvature of its own.
  if (is_among(builtin.name, {"power", "abs_power"}) && arguments[0].is_node() && arguments[1].each)
    arguments[1] = settled(arguments[1]);
  const std::optional<Shape> each = align(graph, arguments);
  return varying(checking::call_builtin(graph, builtin, arguments), each);
}

// diff and cumsum go down the columns of a matrix, so each pass becomes a column.
Value along_lines(GraphBuilder& graph, const Builtin& builtin, std::span<Value> arguments) {
  const Shape own = *arguments[0].each;
  if (!own.is_line() || own.is_scalar()) throw NotUniform();
  arguments[0] = checking::transpose(graph, stored(arguments[0]));
  const Value result = checking::transpose(graph, checking::call_builtin(graph, builtin, arguments));
  return varying(result, own.cols == 1 ? Shape{result.shape.cols, 1} : Shape{1, result.shape.cols});
}

Value elastic_net(GraphBuilder& graph, const Builtin& builtin, const Value& x, const Value& alpha) {
  const double share = constants::to_number(settled(alpha).data, "alpha");
  builtin.shape({{x.own_shape()}, {{}, Matrix::scalar(share)}});
  SumBuilder total(graph);
  total.add(multiply(graph, reduced(graph, "norm1", x), Value::scalar(share)));
  total.add(multiply(graph, reduced(graph, "sum_squares", x), Value::scalar((1 - share) / 2)));
  return varying(total.finish(), Shape{});
}

Value quad_over_lin(GraphBuilder& graph, const Builtin& builtin, std::span<const Value> arguments) {
  if (!arguments[1].own_shape().is_scalar() || !takes_all_entries(arguments[2])) throw NotUniform();
  const Value by_row[] = {
      widen(graph, arguments[0], {count_passes(arguments), arguments[0].own_shape().size()}),
      stored(arguments[1]), constants::from_strings({"row"})};
  return varying(checking::call_builtin(graph, builtin, by_row), Shape{});
}

Value quad_form(GraphBuilder& graph, const Value& x, const Value& p) {
  const Index n = x.own_shape().size();
  if (!x.own_shape().is_line() || p.own_shape() != Shape{n, n} || p.each || !p.is_constant() ||
      !graph.is_finite(p.data.numbers())) {
    throw NotUniform();
  }
  const Value row = varying(x, Shape{1, n});
  return inner_product(graph, lanes::product(graph, row, p), row);
}

}  // namespace

Value call_builtin(GraphBuilder& graph, const Builtin& builtin, std::span<Value> arguments) {
  if (count_passes(arguments) == 0) return checking::call_builtin(graph, builtin, arguments);
  if (is_entrywise(builtin, arguments.size())) return call_entrywise(graph, builtin, arguments);
  const std::string_view name = builtin.name;
  const Value& x = arguments.front();
  if (name == "dot" && x.own_shape() == arguments[1].own_shape()) {
    return x.own_shape().is_scalar() ? lanes::product(graph, x, arguments[1])
                                     : inner_product(graph, x, arguments[1]);
  }
  if (name == "quad_over_lin") return quad_over_lin(graph, builtin, arguments);
  if (!x.each || (is_among(name, {"norm", "norm2"}) && !x.each->is_line())) throw NotUniform();
  if (name == "norm") return reduced(graph, norm_named(arguments[1]), x);
  if (name == "elastic_net") return elastic_net(graph, builtin, x, arguments[1]);
  if (count_passes(arguments.subspan(1)) > 0) throw NotUniform();
  if (name == "quad_form") return quad_form(graph, x, arguments[1]);
  if (name == "norm_fro") return reduced(graph, "norm2", x);
  if (name == "diff" || name == "cumsum") return along_lines(graph, builtin, arguments);
  if (by_position(builtin.parameters) != 1 || arguments.size() != 2 || !takes_all_entries(arguments[1]))
    throw NotUniform();
  return reduced(graph, name, x);
}

}  // namespace prox::checking::lanes
