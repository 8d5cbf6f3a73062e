#pragma once

#include <vector>

#include "lang/syntax/tokens.hpp"
#include "prox/ast.hpp"

namespace prox::syntax {

// For each token of a model without errors, whether a space parts it from the one before on its line.
std::vector<bool> spaces_before(const std::vector<Token>& tokens, const ast::File& tree);

}  // namespace prox::syntax
