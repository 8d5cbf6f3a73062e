#pragma once

#include <string>

#include "prox/ast.hpp"

namespace prox {

// The tree on one line, each node in brackets: `1 - 2 * x` is `(sum 1 - (product 2 * x))`.
std::string print_tree(const ast::Expr& expression);
std::string print_tree(const ast::Statement& statement);

// Each statement as above. A node that would pass the right margin has its parts on indented lines.
std::string print_tree(const ast::File& file);

}  // namespace prox
