#include "lang/interpreter/lsp/symbols.hpp"

#include <algorithm>
#include <filesystem>
#include <limits>
#include <span>

#include "lang/check/expressions/files.hpp"
#include "lang/check/values/value.hpp"
#include "prox/syntax.hpp"

namespace prox::lsp {
namespace {

using syntax::Token;
using syntax::TokenKind;

SourceSpan from(std::uint32_t offset) { return {0, offset, std::numeric_limits<std::uint32_t>::max()}; }

std::span<const Token> tokens_from(const std::vector<Token>& tokens, std::uint32_t offset) {
  return {std::ranges::partition_point(tokens, [&](const Token& each) { return each.span.begin < offset; }),
          tokens.end()};
}

std::string imported_path(const SourceFile& importer, const std::string& written) {
  return std::filesystem::path(importer.path).parent_path() / written;
}

// What follows the `#` of a line that holds only a comment.
std::optional<std::string> comment_of(std::string_view line) {
  const std::size_t first = line.find_first_not_of(" \t\xEF\xBB\xBF");
  if (first == std::string_view::npos || line[first] != '#') return std::nullopt;
  line.remove_prefix(std::min(line.find_first_not_of("# \t", first), line.size()));
  return std::string(line.substr(0, line.find_first_of("\r\n")));
}

}  // namespace

Symbols::Symbols(const SourceFile& model, Reader read)
    : read_(std::move(read)),
      sources_{model},
      scan_(syntax::scan(model.text, 0)),
      imported_{checking::Files::identity(model.path)} {
  const std::vector<ast::Statement> statements = parse(model.text).tree.statements;
  for (std::size_t k = 0; k < statements.size(); ++k) {
    add_statement(statements[k],
                  k + 1 < statements.size() ? statements[k + 1].span.begin : model.text.size() + 1);
  }
}

void Symbols::add_statement(const ast::Statement& statement, std::uint32_t next) {
  using enum ast::StatementKind;
  const SourceSpan span = statement.span;
  if (statement.kind == import) add_import(statement, span.end, 0);
  if (statement.kind == def || statement.kind == output) {
    const Symbol::Kind kind = statement.kind == def ? Symbol::Kind::function : Symbol::Kind::global;
    symbols_.push_back({kind, statement.name, span, from(span.end + 1)});
  }
  if (statement.kind == constraint && !statement.name.text.empty()) {
    symbols_.push_back({Symbol::Kind::constraint, statement.name, span, span, from(0)});
  }
  for (const ast::Declaration& declaration : statement.declarations) add_declaration(statement, declaration);
  if (statement.broken) guess_locals(statement, next);
  add_loops(statement, span, statement.loops);
  ast::walk(statement, [&](const ast::Expr& node) {
    if (node.kind == ast::Kind::generator) add_loops(statement, node.span, node.children);
    return true;
  });
}

void Symbols::add_declaration(const ast::Statement& statement, const ast::Declaration& declaration) {
  if (statement.kind == ast::StatementKind::def) {
    const SourceSpan scope{0, declaration.span.end, statement.span.end};
    return symbols_.push_back({Symbol::Kind::local, declaration.name, statement.span, scope});
  }
  const auto declare = [&](const ast::Name& name, std::uint32_t after) {
    if (globals_.insert(name.text).second) {
      symbols_.push_back({Symbol::Kind::global, name, statement.span, from(after + 1)});
    }
  };
  for (const ast::Expr& size : declaration.shape) {
    if (size.kind == ast::Kind::name && statement.kind != ast::StatementKind::var) {
      declare({size.text, size.span}, size.span.end);
    }
  }
  declare(declaration.name, statement.broken ? statement.span.end : declaration.span.end);
}

// A loop's variable is known to the term before the loops, and to the loops and filters after its own.
void Symbols::add_loops(const ast::Statement& statement, SourceSpan scope,
                        const std::vector<ast::Expr>& parts) {
  const auto first = std::ranges::find(parts, ast::Kind::loop, &ast::Expr::kind);
  for (const ast::Expr& loop : parts) {
    if (loop.kind != ast::Kind::loop) continue;
    const ast::Name name{loop.text, tokens_from(tokens(), loop.span.begin)[1].span};
    symbols_.push_back(
        {Symbol::Kind::local, name, statement.span, scope, {0, first->span.begin, loop.span.end}});
  }
}

// The statement that is being typed has no tree, and its own names are the ones most wanted.
void Symbols::guess_locals(const ast::Statement& broken, std::uint32_t next) {
  const std::span<const Token> rest = tokens_from(tokens(), broken.span.begin);
  bool among_parameters = broken.kind == ast::StatementKind::def;
  for (std::size_t i = 1; i < rest.size() && rest[i].span.end <= broken.span.end; ++i) {
    const TokenKind before = rest[i - 1].kind;
    among_parameters = among_parameters && before != TokenKind::close_paren;
    const bool is_parameter =
        among_parameters && (before == TokenKind::open_paren || before == TokenKind::comma);
    if (rest[i].kind != TokenKind::name || !(is_parameter || before == TokenKind::loop_for)) continue;
    const ast::Name name{std::string(rest[i].text), rest[i].span};
    symbols_.push_back({Symbol::Kind::local, name, broken.span, {0, broken.span.begin, next - 1}});
  }
}

void Symbols::add_import(const ast::Statement& statement, std::uint32_t visible_from, int depth) {
  if (statement.broken || depth > checking::max_import_depth) return;
  const std::string path = imported_path(sources_[statement.span.file], statement.value.text);
  if (!imported_.insert(checking::Files::identity(path)).second) return;
  std::optional<std::string> text = read_(path);
  if (!text) return;
  const ast::File tree = parse(*text, sources_.size()).tree;
  sources_.push_back({path, std::move(*text)});
  for (const ast::Statement& inner : tree.statements) {
    if (inner.kind == ast::StatementKind::import) add_import(inner, visible_from, depth + 1);
    if (inner.kind != ast::StatementKind::def) continue;
    symbols_.push_back({Symbol::Kind::function, inner.name, inner.span, from(visible_from)});
  }
}

const Token* Symbols::token_at(std::uint32_t offset) const {
  const auto count = std::ssize(tokens()) - std::ssize(tokens_from(tokens(), offset + 1));
  for (auto i = count - 1; i >= 0 && tokens()[i].span.end >= offset; --i) {
    const Token& token = tokens()[i];
    if (token.kind == TokenKind::name || syntax::is_reserved(token.text) || token.text[0] == '"')
      return &token;
  }
  return nullptr;
}

bool Symbols::is_in_comment(std::uint32_t offset) const {
  return std::ranges::any_of(
      scan_.comments, [&](SourceSpan comment) { return comment.begin < offset && offset <= comment.end; });
}

bool Symbols::is_called(const Token& token) const {
  return &token != &tokens().back() && (&token)[1].kind == TokenKind::open_paren && !(&token)[1].starts_line;
}

const Symbol* Symbols::resolve(const Token& token) const {
  const bool labels_value = &token != &tokens().back() && (&token)[1].kind == TokenKind::assign;
  const Symbol* meant = nullptr;
  for (const Symbol& symbol : symbols_) {
    if (symbol.name.span == token.span) return &symbol;
    if (symbol.name.text == token.text && symbol.is_visible(token.span.begin) && !labels_value &&
        (symbol.kind == Symbol::Kind::function) == is_called(token)) {
      meant = &symbol;
    }
  }
  return meant;
}

std::optional<std::uint32_t> Symbols::imported_by(const Token& token) const {
  if (&token == &tokens().front() || (&token)[-1].kind != TokenKind::import) return std::nullopt;
  const std::string path = imported_path(sources_[0], parse_expression(token.text).tree.text);
  for (std::uint32_t file = 1; file < sources_.size(); ++file) {
    if (checking::Files::identity(sources_[file].path) == checking::Files::identity(path)) return file;
  }
  return std::nullopt;
}

std::string Symbols::documentation(const Symbol& symbol) const {
  const std::string_view text = sources_[symbol.statement.file].text;
  const auto line_start = [&](std::size_t offset) { return text.substr(0, offset).rfind('\n') + 1; };
  std::string result = comment_of(text.substr(symbol.statement.end)).value_or("");
  for (std::size_t end = line_start(symbol.statement.begin); end > 0;) {
    const std::size_t start = line_start(end - 1);
    const std::optional<std::string> comment = comment_of(text.substr(start, end - start));
    if (!comment) break;
    result.insert(0, *comment + (result.empty() ? "" : "\n"));
    end = start;
  }
  return result;
}

}  // namespace prox::lsp
