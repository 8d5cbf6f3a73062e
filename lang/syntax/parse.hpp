#pragma once

#include <cstdint>
#include <string_view>

#include "lang/syntax/ast.hpp"
#include "lang/syntax/source.hpp"

namespace prox {

// Brackets, signs, powers and postfix operators may nest this deep. It bounds the tree's depth,
// so that code which walks the tree may recurse.
inline constexpr int max_nesting = 200;

struct ParsedFile {
  ast::File tree;
  Diagnostics diagnostics;  // in the order of the text
};

struct ParsedExpression {
  ast::Expr tree;  // Kind::error if there are diagnostics
  Diagnostics diagnostics;
};

// Parses a model, going on after each error. `file` is put in every span. Rules that span
// statements (one objective, names declared once) are left to the checker.
ParsedFile parse(std::string_view text, std::uint32_t file = 0);

// Parses a text that is one expression, such as the value of `--set`.
ParsedExpression parse_expression(std::string_view text, std::uint32_t file = 0);

}  // namespace prox
