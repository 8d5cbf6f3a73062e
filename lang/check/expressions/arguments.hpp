#pragma once

#include "lang/check/library.hpp"

namespace prox::checking {

// A call whose arguments do not fit the function's parameters.
struct ArgumentError {
  SourceSpan span;
  std::string message;
  std::string hint;
};

// Each parameter's argument, null where the call leaves it to its default, and then the further
// arguments of a variadic call.
using Matched = std::variant<std::vector<const ast::Expr*>, ArgumentError>;

Matched match_arguments(const ast::Expr& call, std::span<const Parameter> parameters, bool variadic);
Matched match_arguments(const ast::Expr& call, const ast::Statement& definition);

bool has_generator(const ast::Expr& expr);
// Whether the library's function of this name takes a loop.
bool is_fold(std::string_view name);

}  // namespace prox::checking
