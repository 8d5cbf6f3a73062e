#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "prox/source.hpp"

namespace prox::syntax {

// The order matters: the predicates below test ranges, and the operators follow ast::Op.
enum class TokenKind : std::uint8_t {
  logical_or,
  logical_and,
  logical_not,
  equal,
  not_equal,
  less,
  less_equal,
  greater,
  greater_equal,
  in,
  plus,
  minus,
  times,
  divide,
  dot_times,
  dot_divide,
  power,
  dot_power,
  colon,

  data,
  let,
  param,
  var,
  def,
  import,
  option,
  minimize,
  maximize,
  subject,
  output,

  locally,
  to,
  loop_for,
  loop_if,
  end,

  number,
  string,
  name,
  quote,
  close_paren,
  close_bracket,

  open_paren,
  open_bracket,
  comma,
  assign,
  stop,  // the end of a statement

  // No rule accepts these, so the parser stops at each and reports it.
  stray_character,
  unclosed_string,
  spaced_entry,    // the sign of `[3 -1]`, or the third bracket of `[[1] [2]]`
  ambiguous_sign,  // starts a line that may be a continuation or a new constraint
};

constexpr bool is_between(TokenKind kind, TokenKind first, TokenKind last) {
  return kind >= first && kind <= last;
}
constexpr bool is_operator(TokenKind kind) { return kind <= TokenKind::colon; }
constexpr bool is_binary(TokenKind kind) { return is_operator(kind) && kind != TokenKind::logical_not; }
constexpr bool is_comparison(TokenKind kind) {
  return is_between(kind, TokenKind::equal, TokenKind::greater_equal);
}
constexpr bool is_sign(TokenKind kind) { return is_between(kind, TokenKind::plus, TokenKind::minus); }
constexpr bool starts_statement(TokenKind kind) {
  return is_between(kind, TokenKind::data, TokenKind::output);
}
constexpr bool is_objective(TokenKind kind) {
  return is_between(kind, TokenKind::minimize, TokenKind::maximize);
}
constexpr bool ends_value(TokenKind kind) {
  return is_between(kind, TokenKind::end, TokenKind::close_bracket);
}
constexpr bool is_opening(TokenKind kind) {
  return is_between(kind, TokenKind::open_paren, TokenKind::open_bracket);
}
constexpr bool is_closing(TokenKind kind) {
  return is_between(kind, TokenKind::close_paren, TokenKind::close_bracket);
}

struct Token {
  std::string_view text;
  SourceSpan span;
  std::uint32_t column = 0;  // on the screen, from 0
  TokenKind kind = TokenKind::stop;
  bool starts_line = false;
  bool unmatched = false;        // a bracket with no partner
  bool parted_by_space = false;  // looks like the next entry of a list, but follows no comma
};

struct Scan {
  std::vector<Token> tokens;
  std::vector<SourceSpan> comments;
};

// The tokens point into `text`.
Scan scan(std::string_view text, std::uint32_t file);

bool is_reserved(std::string_view word);
std::vector<std::string_view> reserved_words();

// Marks the brackets that have no partner, and the entries of a list that only a space parts.
void match_brackets(std::vector<Token>& tokens);

// Puts a `stop` after each statement; it also replaces the comma between two constraints.
// The brackets must have been matched.
std::vector<Token> split_statements(const std::vector<Token>& tokens);

}  // namespace prox::syntax
