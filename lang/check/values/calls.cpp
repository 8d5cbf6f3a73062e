#include "lang/check/values/calls.hpp"

#include "stdlib/constants/entrywise.hpp"

namespace prox::checking {
namespace {

bool is_text(std::span<const Parameter> parameters, std::size_t k) {
  return k < parameters.size() && parameters[k].kind == Parameter::Kind::text;
}

// A variable's value is spared the checks on constants: it is symmetric, say, only to the solver's tolerance.
bool stands_for_variable(const Builtin& builtin, std::span<const Value> arguments, std::size_t k) {
  const bool is_expression =
      k >= builtin.parameters.size() || builtin.parameters[k].kind == Parameter::Kind::expression;
  return is_expression && arguments[k].is_constant() && arguments[k].holds_variable;
}

std::string_view by_of(std::span<const Parameter> parameters, std::span<const Value> arguments) {
  const int place = by_position(parameters);
  return place < 0 ? std::string_view() : *arguments[place].data.as_string();
}

void take_names(Value& result, std::span<const Value> arguments, bool entrywise, std::string_view by) {
  const Value& first = arguments.front();
  if (entrywise) {
    for (const Value& argument : arguments) {
      constants::inherit_names(result.data, result.shape, argument.data, argument.shape);
    }
  } else if (by == "row" && result.shape.rows == first.shape.rows) {
    result.data.row_names = first.data.row_names;
  } else if (by == "col" && result.shape.cols == first.shape.cols) {
    result.data.col_names = first.data.col_names;
  }
}

Value shape_without_numbers(const constants::Function& function, std::span<const Value> arguments) {
  using Result = constants::Function::Result;
  Shape shape = arguments.front().shape;
  if (function.result == Result::unknown) return {};
  if (function.result == Result::reduced) {
    shape = constants::reduced_shape(shape, by_of(function.parameters, arguments));
  } else if (function.result == Result::entrywise) {
    shape = constants::broadcast_shape(shape, arguments.back().shape, function.name);
  }
  Value result = Value::pending(shape);
  result.data.mask =
      function.name == "ismissing" || (function.name == "fill_missing" && arguments[0].data.mask);
  return result;
}

}  // namespace

bool is_entrywise(const Builtin& builtin, std::size_t arguments) {
  return builtin.variadic ? arguments > builtin.parameters.size() : builtin.group == "Entry by entry";
}

Value fallback_of(const Parameter& parameter) {
  if (const double* number = std::get_if<double>(&parameter.fallback)) return Value::scalar(*number);
  return constants::from_strings({std::string(std::get<std::string_view>(parameter.fallback))});
}

int by_position(std::span<const Parameter> parameters) {
  const auto found = std::ranges::find(parameters, "by", &Parameter::name);
  return found == parameters.end() ? -1 : static_cast<int>(found - parameters.begin());
}

Value call_builtin(GraphBuilder& graph, const Builtin& builtin, std::span<const Value> arguments) {
  Call call{&builtin, Arguments(arguments.size()), std::vector<NodeId>(arguments.size(), -1)};
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    call.arguments[k].shape = arguments[k].shape;
    call.nodes[k] = arguments[k].node;
    if (is_text(builtin.parameters, k)) {
      call.arguments[k].text = *arguments[k].data.as_string();
    } else if (arguments[k].is_constant() && !stands_for_variable(builtin, arguments, k)) {
      call.arguments[k].constant = arguments[k].data.numbers();
    }
  }
  const Shape shape = builtin.shape(call.arguments);
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    if (stands_for_variable(builtin, arguments, k)) call.arguments[k].constant = arguments[k].data.numbers();
  }
  Value result;
  if (std::ranges::any_of(arguments, &Value::is_pending)) {
    result = Value::pending(shape);
  } else if (shape.size() == 0) {
    result = constants::filled(shape, 0);
  } else if (std::ranges::any_of(arguments, &Value::is_node)) {
    result = {graph.call(std::move(call), shape), shape};
  } else {
    const auto is_sparse = [](const Value& argument) { return argument.data.matrix.is_sparse(); };
    if (std::ranges::none_of(arguments, is_sparse)) constants::require_storable(shape);
    result = evaluate(builtin, call.arguments);
  }
  take_names(result, arguments, is_entrywise(builtin, arguments.size()),
             by_of(builtin.parameters, arguments));
  return result;
}

Value call_builtin(GraphBuilder& graph, std::string_view name, const Value& x, std::string_view by) {
  const Builtin& builtin = *find_builtin(name);
  std::vector<Value> arguments{x};
  for (const Parameter& parameter : std::span(builtin.parameters).subspan(1)) {
    arguments.push_back(parameter.name == "by" ? constants::from_strings({std::string(by)})
                                               : fallback_of(parameter));
  }
  return call_builtin(graph, builtin, arguments);
}

Value call_constant(const constants::Function& function, std::span<const Value> arguments,
                    std::vector<constants::Doubt>* doubts) {
  if (std::ranges::any_of(arguments, &Value::is_pending)) return shape_without_numbers(function, arguments);
  std::vector<Constant> inputs;
  inputs.reserve(arguments.size());
  for (const Value& argument : arguments) inputs.push_back(argument.data);
  Value result = function.value({inputs, doubts});
  take_names(result, arguments, function.result == constants::Function::Result::entrywise,
             by_of(function.parameters, arguments));
  return result;
}

}  // namespace prox::checking
