#include <vector>

#include "lang/syntax/print.hpp"
#include "lang/syntax/tokens.hpp"
#include "prox/source.hpp"
#include "prox/syntax.hpp"
#include "targets.hpp"

namespace prox::fuzz {
namespace {

void check(SourceSpan span, std::size_t length) {
  promise(span.begin <= span.end && span.end <= length, "a span lies outside the text");
}

void check(const ast::Expr& expression, std::size_t length, bool reported) {
  check(expression.span, length);
  promise(reported || expression.kind != ast::Kind::error, "an error was not reported");
  for (const ast::Expr& child : expression.children) check(child, length, reported);
}

void check(const Diagnostics& diagnostics, std::string_view text) {
  const Sources sources{{"fuzzed", std::string(text)}};
  for (const Diagnostic& diagnostic : diagnostics) {
    check(diagnostic.span, text.size());
    promise(!diagnostic.message.empty() && render(diagnostic, sources).starts_with("fuzzed:"),
            "a diagnostic has no message or no place");
  }
}

// The tokens and comments in order, each on a line, without the blanks that end a comment.
std::string spelling(std::string_view text) {
  const syntax::Scan scanned = syntax::scan(text, 0);
  std::string result;
  for (const syntax::Token& token : scanned.tokens) result.append(token.text).push_back('\n');
  for (const SourceSpan span : scanned.comments) {
    const std::string_view comment = text.substr(span.begin, span.end - span.begin);
    result.append(comment.substr(0, comment.find_last_not_of(" \t") + 1)).push_back('\n');
  }
  return result;
}

void check_formatting(std::string_view text, const ParsedFile& file) {
  const FormattedFile formatted = format(text);
  promise(formatted.diagnostics.size() == file.diagnostics.size(), "the formatter and the parser disagree");
  if (!file.diagnostics.empty()) return promise(formatted.text == text, "a text with errors was changed");
  const ParsedFile again = parse(formatted.text);
  promise(again.diagnostics.empty() && print_tree(again.tree) == print_tree(file.tree),
          "formatting changed the tree");
  promise(spelling(formatted.text) == spelling(text), "formatting changed a token or a comment");
  promise(format(formatted.text).text == formatted.text, "formatting twice differs from formatting once");
}

}  // namespace

void parser(std::string_view bytes) {
  const ParsedFile file = parse(bytes);
  const bool reported = has_errors(file.diagnostics);
  check(file.diagnostics, bytes);
  for (const ast::Statement& statement : file.tree.statements) {
    check(statement.span, bytes.size());
    promise(reported || !statement.broken, "a broken statement was not reported");
    for (const ast::Expr& part : statement.value.children) check(part, bytes.size(), reported);
    for (const ast::Declaration& declaration : statement.declarations) {
      if (declaration.value) check(*declaration.value, bytes.size(), reported);
    }
  }
  promise(print_tree(file.tree).empty() == file.tree.statements.empty(), "a statement was not printed");
  check_formatting(bytes, file);

  const ParsedExpression expression = parse_expression(bytes);
  check(expression.diagnostics, bytes);
  check(expression.tree, bytes.size(), has_errors(expression.diagnostics));
}

}  // namespace prox::fuzz
