#include "prox/ast.hpp"

namespace prox::ast {

void walk(const Expr& expression, const Visitor& visit) {
  if (expression.kind == Kind::error || !visit(expression)) return;
  for (const Expr& child : expression.children) walk(child, visit);
}

void walk(const Statement& statement, const Visitor& visit) {
  for (const Declaration& declaration : statement.declarations) {
    for (const Expr& size : declaration.shape) walk(size, visit);
    if (declaration.value) walk(*declaration.value, visit);
  }
  walk(statement.value, visit);
  for (const Expr& loop : statement.loops) walk(loop, visit);
}

void walk(const File& file, const Visitor& visit) {
  for (const Statement& statement : file.statements) walk(statement, visit);
}

}  // namespace prox::ast
