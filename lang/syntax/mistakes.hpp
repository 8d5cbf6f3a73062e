#pragma once

#include <exception>
#include <span>
#include <string_view>

#include "lang/syntax/tokens.hpp"
#include "prox/ast.hpp"

// The wording of syntax errors. A `statement` is its tokens, the `stop` included.
namespace prox::syntax {

// Abandons a statement.
struct SyntaxError : std::exception {
  Diagnostic diagnostic;
};

[[noreturn]] void refuse(SourceSpan span, std::string code, std::string message, std::string hint = {});

inline constexpr std::string_view a_value = "a value";
inline constexpr std::string_view a_name = "a name";
inline constexpr std::string_view the_end = "the end of the statement";

// The parser wanted `expected`, and found the token `at`.
[[noreturn]] void refuse_token(std::span<const Token> statement, const Token& at, std::string_view expected);

// Refuses an expression that is not of a form that a constraint may take.
void require_constraint(const ast::Expr& value, std::span<const Token> statement);

// The keyword that the first word of a statement is a known slip for (`minimise`), or `name`.
TokenKind intended_keyword(std::span<const Token> statement);

// Refuses a statement that starts with no keyword and cannot be a constraint either.
void require_plausible_start(std::span<const Token> statement, bool among_constraints);

}  // namespace prox::syntax
