#include "lang/syntax/builder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <iterator>

#include "lang/syntax/mistakes.hpp"
#include "prox/syntax.hpp"

namespace prox::syntax {
namespace {

using ast::Kind;

static_assert(static_cast<int>(TokenKind::dot_power) == static_cast<int>(ast::Op::dot_power));

SourceSpan span_of(const Match& match) {
  return {match.begin->span.file, match.begin->span.begin, (match.end - 1)->span.end};
}

SourceSpan span_of(std::span<const Token> statement) {
  return span_of(Match{&statement.front(), &statement.back()});
}

ast::Name name_of(const Token& token) { return {std::string(token.text), token.span}; }

// For a number that is out of range: whether it is too small, and so rounds to zero.
bool underflows(std::string_view text) {
  const std::size_t exponent = text.find_first_of("eE");
  if (exponent != std::string_view::npos) return text[exponent + 1] == '-';
  return text.find_first_not_of('0') == text.find('.');
}

double number_of(const Token& token) {
  double value = 0;
  const auto result = std::from_chars(token.text.data(), token.text.data() + token.text.size(), value);
  if (result.ec != std::errc() && !underflows(token.text)) {
    refuse(token.span, "number-too-large", "this number is too large for a double",
           "the largest is about 1.8e308; for no bound at all, write inf");
  }
  return value;
}

std::string unescaped(std::string_view quoted) {
  std::string text;
  for (std::size_t i = 1; i + 1 < quoted.size(); ++i) {
    if (quoted[i] == '\\' && (quoted[i + 1] == '"' || quoted[i + 1] == '\\')) ++i;
    text += quoted[i];
  }
  return text;
}

void check_entries(const std::vector<ast::Expr>& entries) {
  bool after_named = false;
  for (const ast::Expr& entry : entries) {
    if (entry.kind == Kind::generator && entries.size() > 1) {
      refuse(
          entry.span, "syntax", "a loop must be alone in its brackets",
          "give it brackets of its own, [... for i in 1:n]; two loops are written for i in 1:m for j in 1:n");
    }
    if (after_named && entry.kind != Kind::named) {
      refuse(entry.span, "syntax", "an argument by position cannot follow one by name",
             "name this one too, or move it before the named ones");
    }
    after_named = entry.kind == Kind::named;
  }
}

[[noreturn]] void refuse_depth(const Token& at) {
  refuse(at.span, "too-deep", fmt::format("this expression is nested more than {} deep", max_nesting),
         "name its inner parts with 'let'");
}

ast::StatementKind statement_kind(TokenKind keyword) {
  using enum ast::StatementKind;
  constexpr ast::StatementKind kinds[] = {data,   let,      param,    var,        def,   import,
                                          option, minimize, maximize, subject_to, output};
  if (!starts_statement(keyword)) return constraint;
  return kinds[static_cast<int>(keyword) - static_cast<int>(TokenKind::data)];
}

}  // namespace

void Builder::push_operator(const Match& match) {
  operators_.push_back({static_cast<ast::Op>(match.begin->kind), match.begin->span});
}

std::vector<ast::Expr> Builder::take_values(std::size_t from) {
  std::vector<ast::Expr> taken(std::make_move_iterator(values_.begin() + from),
                               std::make_move_iterator(values_.end()));
  values_.resize(from);
  postfix_depths_.resize(from);
  return taken;
}

ast::Expr Builder::pop() {
  ast::Expr value = std::move(values_.back());
  values_.pop_back();
  postfix_depths_.pop_back();
  return value;
}

void Builder::node(Kind kind, const Match& match) {
  int postfix_depth = 0;
  for (std::size_t i = match.values; i < values_.size(); ++i) {
    postfix_depth = std::max(postfix_depth, postfix_depths_[i]);
  }
  ast::Expr node{.kind = kind, .span = span_of(match), .children = take_values(match.values)};
  node.operators.assign(operators_.begin() + match.operators, operators_.end());
  operators_.resize(match.operators);
  complete(node, match);
  values_.push_back(std::move(node));
  postfix_depths_.push_back(postfix_depth);
}

void Builder::complete(ast::Expr& node, const Match& match) const {
  const Kind kind = node.kind;
  if (kind == Kind::number) node.number = number_of(*match.begin);
  if (kind == Kind::string) node.text = unescaped(match.begin->text);
  if (kind == Kind::name || kind == Kind::call || kind == Kind::named) node.text = match.begin->text;
  if (kind == Kind::loop) node.text = match.begin[1].text;
  if (kind == Kind::call || kind == Kind::list) check_entries(node.children);
  if (kind == Kind::end && open_indices_ == 0) {
    refuse(node.span, "syntax", "'end' has a meaning only inside an index", "as in x[2:end]");
  }
  if (kind == Kind::range && node.children.size() > 3) {
    refuse(node.span, "syntax", "a range has two or three parts", "write first:last or first:step:last");
  }
  if (kind == Kind::index && node.children.size() > 3) {
    refuse(node.children[3].span, "syntax", "a value takes one index or two",
           "to pick several entries, give a vector: x[[1, 2, 3]]");
  }
}

void Builder::run(Kind kind, const Match& match) {
  if (values_.size() > match.values + 1) node(kind, match);
}

void Builder::postfix(Kind kind, const Match& match) {
  node(kind, {match.begin, match.end, match.values - 1, match.operators});
  values_.back().span.begin = values_.back().children[0].span.begin;
  if (++postfix_depths_.back() > max_nesting) refuse_depth(*match.begin);
  if (kind == Kind::index) --open_indices_;
}

void Builder::refuse_chain(const Match& match) {
  refuse(match.begin->span, "chained-comparison", "comparisons can be chained only in a constraint",
         "for a mask, write a < b and b < c");
}

void Builder::descend(const Token& at) {
  if (depth_++ > max_nesting) refuse_depth(at);
}

void Builder::set_name(const Match& match) { statement_.name = name_of(*match.begin); }

void Builder::declare(const Match& match) {
  statement_.declarations.push_back({.name = name_of(*match.begin), .span = match.begin->span});
}

ast::Declaration& Builder::extend_declaration(const Match& match) {
  statement_.declarations.back().span.end = span_of(match).end;
  return statement_.declarations.back();
}

void Builder::declare_shape(const Match& match) {
  if (values_.size() > match.values + 2) {
    refuse(values_[match.values + 2].span, "syntax", "a shape has one size or two",
           "every value is a scalar, a vector or a matrix");
  }
  extend_declaration(match).shape = take_values(match.values);
}

void Builder::declare_value(const Match& match) { extend_declaration(match).value = pop(); }

void Builder::declare_symmetric(const Match& match) { extend_declaration(match).symmetric = true; }

ast::Statement Builder::finish() {
  statement_.kind = statement_kind(tokens_[0].kind);
  statement_.span = span_of(tokens_);
  if (statement_.kind == ast::StatementKind::constraint) require_constraint(statement_.value, tokens_);
  return std::move(statement_);
}

ast::Statement salvage(std::span<const Token> statement) {
  using enum TokenKind;
  const TokenKind keyword =
      starts_statement(statement[0].kind) ? statement[0].kind : intended_keyword(statement);
  ast::Statement result{.kind = statement_kind(keyword), .span = span_of(statement), .broken = true};
  result.value.span = result.span;
  const auto declare = [&](const Token& token) {
    if (token.kind != name) return;
    result.declarations.push_back({.name = name_of(token), .value = result.value, .span = token.span});
  };
  if (is_between(keyword, data, var)) declare(statement[1]);
  if ((keyword == def || keyword == option || keyword == output) && statement[1].kind == name) {
    result.name = name_of(statement[1]);
  }
  int depth = 0;
  for (const Token* token = statement.data(); keyword == var && token->kind != stop; ++token) {
    if (!token->unmatched)
      depth += static_cast<int>(is_opening(token->kind)) - static_cast<int>(is_closing(token->kind));
    if (token->kind == comma && depth == 0) declare(token[1]);
  }
  // Without its name, a declaration has nothing to keep.
  const bool needs_name = is_between(keyword, data, def) || keyword == option || keyword == output;
  if (needs_name && result.declarations.empty() && result.name.text.empty()) {
    result.kind = ast::StatementKind::constraint;
  }
  return result;
}

}  // namespace prox::syntax
