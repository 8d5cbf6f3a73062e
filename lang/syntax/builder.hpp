#pragma once

#include <span>
#include <vector>

#include "lang/syntax/tokens.hpp"
#include "prox/ast.hpp"

namespace prox::syntax {

// The tokens that a rule matched, and the heights of the builder's stacks before it.
struct Match {
  const Token* begin = nullptr;
  const Token* end = nullptr;
  std::size_t values = 0;
  std::size_t operators = 0;
};

// Builds one statement from the leaves up, as the grammar's rules finish. Nothing here is ever undone:
// a rule that has pushed something either matches or throws SyntaxError.
class Builder {
 public:
  explicit Builder(std::span<const Token> statement) : tokens_(statement) {}

  std::span<const Token> tokens() const { return tokens_; }
  Match begin_match(const Token* at) const { return {at, at, values_.size(), operators_.size()}; }

  // Expressions. `node` replaces all that the match pushed by one node; `run` does so unless that is
  // a single operand; `postfix` also takes the value before the match.
  void push_operator(const Match& match);
  void node(ast::Kind kind, const Match& match);
  void run(ast::Kind kind, const Match& match);
  void postfix(ast::Kind kind, const Match& match);
  void refuse_chain(const Match& match);
  void descend(const Token& at);
  void ascend() { --depth_; }
  void enter_index(const Match& /*unused*/) { ++open_indices_; }
  ast::Expr pop();

  // The parts of a statement.
  void set_name(const Match& match);
  void set_value(const Match& /*unused*/) { statement_.value = pop(); }
  void set_locally(const Match& /*unused*/) { statement_.locally = true; }
  void set_loops(const Match& match) { statement_.loops = take_values(match.values); }
  void declare(const Match& match);
  void declare_shape(const Match& match);
  void declare_value(const Match& match);
  void declare_symmetric(const Match& match);
  ast::Statement finish();

 private:
  std::vector<ast::Expr> take_values(std::size_t from);
  void complete(ast::Expr& node, const Match& match) const;
  ast::Declaration& extend_declaration(const Match& match);

  std::span<const Token> tokens_;
  std::vector<ast::Expr> values_;
  std::vector<int> postfix_depths_;  // for each value; these nest without the parser recursing
  std::vector<ast::Operator> operators_;
  ast::Statement statement_;
  int depth_ = 0;
  int open_indices_ = 0;
};

// What can be kept of a statement that has a syntax error: its kind and the names that it declares.
ast::Statement salvage(std::span<const Token> statement);

}  // namespace prox::syntax
