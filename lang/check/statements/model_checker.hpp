// One pass over a model's statements.
#pragma once

#include "lang/check/expressions/evaluator.hpp"

namespace prox {

// What is needed to evaluate a model again at given values of its variables.
struct OutputProgram {
  checking::Scope scope;
  struct Constraint {
    const ast::Statement* statement = nullptr;
    std::size_t globals = 0, definitions = 0;  // how many were declared before it
  };
  std::vector<Constraint> constraints;
  std::vector<std::size_t> constraint_reads;
  std::set<std::string> warned_causes;
};

namespace checking {

// The span of a diagnostic that belongs to no file.
inline constexpr SourceSpan nowhere{0xffff'ffff};

// What a Checker keeps from one check to the next.
struct Session {
  Files& files;
  Memo& memo;
  FiniteCache& finite;
  Tracer* tracer = nullptr;
};

NamedValue named_value(const Global& global);
// A declaration with one size makes a row a column.
Value as_declared(Environment& env, const ast::Declaration& declaration, Value value);

class ModelChecker {
 public:
  ModelChecker(const ast::File& tree, const Bindings& bindings, const Session& session);

  CheckedModel check();
  SweepValues sweep(const std::string& name, const std::string& expression);

 private:
  using Kind = DeclaredName::Kind;

  // model_checker.cpp
  void announce();
  bool check_binding(const std::string& name, ast::StatementKind kind);
  bool check_up_to(const ast::Statement* last);
  void check_statement(const ast::Statement& statement);
  void check_objective(const ast::Statement& statement);
  void check_option(const ast::Statement& statement);
  Value evaluate_bound(const std::string& flag, const std::string& name, const std::string& text);

  // declarations.cpp
  void declare(const std::string& name, SourceSpan span, Kind kind, Value value,
               const ast::Statement* statement = nullptr);
  void check_named_value(const ast::Statement& statement, Kind kind);
  void declare_as_variable(const ast::Name& name, const Value& constant);
  Value data_value(const ast::Declaration& declaration);
  Value bound_table(const ast::Declaration& declaration, const Table& table);
  Value param_value(const ast::Declaration& declaration);
  Value unbound(const ast::Declaration& declaration, std::string message, std::string hint);
  std::optional<Index> size_of(const Expr& expr, Names* names = nullptr);
  Value fit_shape(const ast::Declaration& declaration, Value value, bool may_trust_sizes);
  void check_variable(const ast::Declaration& declaration);
  std::optional<Matrix> start_of(const ast::Declaration& declaration, const Value& variable);

  // definitions.cpp
  void check_definition(const ast::Statement& statement);
  void check_import(const ast::Statement& statement);

  // constraints.cpp
  void check_constraint(const ast::Statement& statement);
  bool add_relations(const ast::Statement& statement, Index passes, Constraint& constraint);
  bool add_membership(const ast::Statement& statement, Index passes, Constraint& constraint);
  NodeId finite_node(const Value& value, SourceSpan span, std::string_view place, bool is_bound);

  const ast::File& tree_;
  const Bindings& bindings_;
  CheckedModel model_;
  std::shared_ptr<OutputProgram> program_ = std::make_shared<OutputProgram>();
  Scope& scope_ = program_->scope;
  GraphBuilder graph_;
  Evaluator evaluator_;

  bool lacks_input_ = false;
  const ast::Statement* objective_ = nullptr;
  std::map<std::string_view, SourceSpan> constraint_names_;
  std::set<std::string> imported_;
  std::vector<std::string> importing_;  // the files whose imports are being read, outermost first
};

}  // namespace checking
}  // namespace prox
