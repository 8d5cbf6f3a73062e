#include "lang/check/expressions/arguments.hpp"

#include <fmt/core.h>

#include "stdlib/constants/nearest.hpp"

namespace prox::checking {
namespace {

std::string usage(const ast::Expr& call, std::span<const Parameter> parameters, bool variadic) {
  return fmt::format("it is called as {}", signature(call.text, parameters, variadic));
}

ArgumentError unknown_argument(const ast::Expr& call, const ast::Expr& argument,
                               std::span<const Parameter> parameters, bool variadic) {
  std::vector<std::string> names;
  for (const Parameter& parameter : parameters) names.emplace_back(parameter.name);
  const std::string nearest = constants::nearest_word(argument.text, names);
  return {argument.span, fmt::format("`{}` has no argument named `{}`", call.text, argument.text),
          (nearest.empty() ? "" : fmt::format("did you mean `{}`? ", nearest)) +
              usage(call, parameters, variadic)};
}

}  // namespace

bool has_generator(const ast::Expr& expr) {
  return expr.children.size() == 1 && expr.children[0].kind == ast::Kind::generator;
}

bool is_fold(std::string_view name) {
  return name == "sum" || name == "max" || name == "min" || name == "mean";
}

Matched match_arguments(const ast::Expr& call, std::span<const Parameter> parameters, bool variadic) {
  if (has_generator(call)) {
    return ArgumentError{
        call.span,
        fmt::format("`{}` does not take a loop; only the library's sum, max, min and mean do", call.text),
        fmt::format("build a vector first: {}([... for ...])", call.text)};
  }
  std::vector<const ast::Expr*> given(parameters.size());
  std::size_t position = 0;
  for (const ast::Expr& argument : call.children) {
    if (argument.kind == ast::Kind::named) {
      const auto parameter = std::ranges::find(parameters, argument.text, &Parameter::name);
      if (parameter == parameters.end()) return unknown_argument(call, argument, parameters, variadic);
      const ast::Expr*& slot = given[parameter - parameters.begin()];
      if (slot)
        return ArgumentError{argument.span, fmt::format("the argument `{}` is given twice", argument.text)};
      slot = argument.children.data();
    } else if (variadic && position > 0 && (argument.kind != ast::Kind::string || parameters.size() == 1)) {
      given.push_back(&argument);
    } else if (position < parameters.size()) {
      given[position++] = &argument;
    } else {
      return ArgumentError{
          argument.span,
          fmt::format("`{}` takes at most {} argument{}, but is given {}", call.text, parameters.size(),
                      parameters.size() == 1 ? "" : "s", call.children.size()),
          usage(call, parameters, variadic)};
    }
  }
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    if (given[k] || !std::holds_alternative<std::monostate>(parameters[k].fallback)) continue;
    return ArgumentError{call.span,
                         fmt::format("`{}` needs its argument `{}`", call.text, parameters[k].name),
                         usage(call, parameters, variadic)};
  }
  return given;
}

Matched match_arguments(const ast::Expr& call, const ast::Statement& definition) {
  std::vector<Parameter> parameters;
  parameters.reserve(definition.declarations.size());
  for (const ast::Declaration& parameter : definition.declarations) {
    parameters.push_back({parameter.name.text});
    if (parameter.value) parameters.back().fallback = std::string_view();
  }
  return match_arguments(call, parameters, false);
}

}  // namespace prox::checking
