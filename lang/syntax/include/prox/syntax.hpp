// The parser and the formatter of the prox language, without the solver. Link `prox::syntax`, which
// needs only the C++20 standard library.
//
//   const prox::ParsedFile model = prox::parse("var x\nminimize abs(x - 1)");
//   if (prox::has_errors(model.diagnostics)) return;
//   prox::ast::walk(model.tree, [](const prox::ast::Expr& node) {
//     if (node.kind == prox::ast::Kind::call) std::cout << node.text << '\n';  // abs
//     return true;
//   });
//
// Any bytes may be given: a fault in them is a diagnostic, never an exception. Results own their
// contents, no file is read, and any number of threads may call at once.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "prox/ast.hpp"
#include "prox/source.hpp"

namespace prox {

// Brackets, signs, powers and postfix operators may nest this deep. It bounds the tree's depth,
// so that code which walks the tree may recurse.
inline constexpr int max_nesting = 200;

struct ParsedFile {
  ast::File tree;
  Diagnostics diagnostics;  // in the order of the text
};

// Parses a model, going on after each error. `file` is put in every span. Only syntax is judged:
// names, shapes, convexity and rules that span statements (one objective) are left to the compiler.
ParsedFile parse(std::string_view text, std::uint32_t file = 0);

struct ParsedExpression {
  ast::Expr tree;  // Kind::error if there are diagnostics
  Diagnostics diagnostics;
};

// Parses a text that is one expression, such as the value of `--set`.
ParsedExpression parse_expression(std::string_view text, std::uint32_t file = 0);

struct FormattedFile {
  std::string text;  // as it was given, if there are diagnostics
  Diagnostics diagnostics;
};

// Lays a model out as `prox fmt` does. The result has the same tree and comments, spells numbers and
// operators as `text` does, and is not changed by formatting it again.
FormattedFile format(std::string_view text);

}  // namespace prox
