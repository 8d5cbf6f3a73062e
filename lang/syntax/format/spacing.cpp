#include "lang/syntax/format/spacing.hpp"

#include <unordered_map>

namespace prox::syntax {
namespace {

using enum TokenKind;

// What only the tree can tell of a token.
enum class Role {
  plain,
  sign,         // of -x
  tight,        // the operator of x^2 or 1:n-1
  opens_value,  // the bracket of a list or a group, and not of an index, a shape or a call
  label,        // the name of a constraint
};

using Roles = std::unordered_map<std::uint32_t, Role>;  // by a token's first byte

// With spaces, `1:n - 1` would look like `(1:n) - 1`.
void tighten_arithmetic(const ast::Expr& node, Roles& roles) {
  if (node.kind != ast::Kind::sum && node.kind != ast::Kind::product) return;
  for (const auto& [op, span] : node.operators) {
    if (op != ast::Op::dot_times && op != ast::Op::dot_divide) roles[span.begin] = Role::tight;
  }
  for (const ast::Expr& child : node.children) tighten_arithmetic(child, roles);
}

void add_roles(const ast::Expr& node, Roles& roles) {
  if (node.kind == ast::Kind::list || node.kind == ast::Kind::group) {
    roles[node.span.begin] = Role::opens_value;
  } else if (node.kind == ast::Kind::unary && node.operators[0].op != ast::Op::logical_not) {
    roles[node.span.begin] = Role::sign;
  } else if (node.kind == ast::Kind::power && node.operators[0].op == ast::Op::power) {
    roles[node.operators[0].span.begin] = Role::tight;
  } else if (node.kind == ast::Kind::range) {
    for (const ast::Expr& child : node.children) tighten_arithmetic(child, roles);
  }
}

std::vector<Role> roles_of(const std::vector<Token>& tokens, const ast::File& tree) {
  Roles found;
  ast::walk(tree, [&](const ast::Expr& node) {
    add_roles(node, found);
    return true;
  });
  for (const ast::Statement& statement : tree.statements) {
    const bool is_named = statement.kind == ast::StatementKind::constraint && !statement.name.text.empty();
    if (is_named) found[statement.span.begin] = Role::label;
  }
  std::vector<Role> roles(tokens.size());
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    if (const auto role = found.find(tokens[i].span.begin); role != found.end()) roles[i] = role->second;
    if (roles[i] != Role::tight) continue;
    // Closed up, `2. ^ x` would become `2 .^ x`, and a line's `- 1` the next entry of a list.
    if (tokens[i - 1].text.ends_with('.') || tokens[i].starts_line) roles[i] = Role::plain;
  }
  return roles;
}

}  // namespace

std::vector<bool> spaces_before(const std::vector<Token>& tokens, const ast::File& tree) {
  const std::vector<Role> roles = roles_of(tokens, tree);
  const auto is_spaced = [&](std::size_t i) {
    const TokenKind left = tokens[i - 1].kind;
    const TokenKind right = tokens[i].kind;
    if (is_opening(left) || is_closing(right) || right == comma || right == quote) return false;
    if (left == comma) return true;
    if (left == colon) return roles[i - 2] == Role::label;
    if (right == colon || roles[i] == Role::tight) return false;
    if (roles[i - 1] == Role::tight || roles[i - 1] == Role::sign) return false;
    return !is_opening(right) || roles[i] == Role::opens_value;
  };
  std::vector<bool> spaces(tokens.size());
  for (std::size_t i = 1; i < tokens.size(); ++i) spaces[i] = is_spaced(i);
  return spaces;
}

}  // namespace prox::syntax
