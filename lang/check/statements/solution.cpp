#include "lang/check/statements/solution.hpp"

#include <cmath>

#include "lang/check/statements/sides.hpp"
#include "solver/linalg/dense_factor.hpp"
#include "stdlib/constants/entrywise.hpp"

namespace prox::checking {
namespace {

using Kind = DeclaredName::Kind;

// A copy of the model's names in which the variables are constants.
struct AtSolution {
  AtSolution(const OutputProgram& program, const Session& session)
      : scope(program.scope),
        builder(graph, session.finite),
        evaluator({session.files, session.memo, builder, scope, diagnostics}) {
    evaluator.in_output = true;
    evaluator.warned_causes = program.warned_causes;
  }

  // Computes the globals that `wanted` names, and those that they are made from.
  void compute(std::span<const std::size_t> wanted, const std::vector<Matrix>& variables) {
    std::vector<bool> needed(scope.globals.size());
    for (const std::size_t place : wanted) needed[place] = true;
    for (std::size_t place = needed.size(); place-- > 0;) {
      if (!needed[place] || scope.globals[place].value.has_numbers()) continue;
      for (const std::size_t read : scope.globals[place].reads) needed[read] = true;
    }
    auto next_variable = variables.begin();
    for (std::size_t place = 0; place < needed.size(); ++place) {
      Global& global = scope.globals[place];
      if (global.value.has_numbers()) continue;
      global.stamp = evaluator.memo.fresh_stamp();
      if (global.kind == Kind::var) {
        global.value = Constant(*next_variable++, global.value.data.row_names, global.value.data.col_names);
        global.value.holds_variable = true;
      } else {
        global.value = needed[place] ? recompute(global, place) : Value();
      }
    }
  }

  Value recompute(const Global& global, std::size_t place) {
    evaluator.rewind(place, global.definitions);
    try {
      if (global.kind == Kind::output) return evaluator.evaluate(global.statement->value, Rows::divided);
      const ast::Declaration& declaration = global.statement->declarations[0];
      Value value =
          as_declared(evaluator, declaration, evaluator.evaluate(*declaration.value, Rows::divided));
      constants::inherit_names(value.data, value.shape, global.value.data, global.value.shape);
      return value;
    } catch (const LimitReached& limit) {
      diagnostics.push_back({Severity::error, "limit", limit.what(), limit.hint, global.span});
      return {};
    }
  }

  Scope scope;
  Diagnostics diagnostics;
  Graph graph;  // stays empty, as every value is a constant
  GraphBuilder builder;
  Evaluator evaluator;
};

// What is not a number counts as infinitely far off.
double largest(const Matrix& amounts) {
  double worst = 0;
  const Matrix plain = amounts.low_rank() ? constants::densify(amounts) : amounts;
  for (const double amount : plain.values()) worst = std::isnan(amount) ? infinity : std::max(worst, amount);
  return worst;
}

double comparison_violation(const Matrix& a, const Matrix& b, ast::Op op) {
  if (op == ast::Op::equal)
    return largest(constants::zip_entries(a, b, [](double x, double y) { return std::abs(x - y); }));
  const constants::Binary excess = [](double x, double y) { return x <= y ? 0 : x - y; };
  return largest(op == ast::Op::less_equal ? constants::zip_entries(a, b, excess)
                                           : constants::zip_entries(b, a, excess));
}

// Of `count` simplices, whose entries take turns.
double simplex_violation(const std::vector<double>& entries, Index count) {
  std::vector<double> amounts(count, -1);
  for (Index k = 0; k < std::ssize(entries); ++k) amounts[k % count] += entries[k];
  for (double& amount : amounts) amount = std::abs(amount);
  amounts.push_back(-std::ranges::min(entries));
  return largest(Matrix::column(std::move(amounts)));
}

double membership_violation(const Matrix& x, std::string_view set, Index passes) {
  if (x.shape().size() == 0) return 0;
  const std::vector<double> entries = constants::flatten(x);
  if (set == "simplex") return simplex_violation(entries, std::max<Index>(passes, 1));
  SymmetricEigen eigen(x.rows());
  eigen.compute(entries, false);
  return largest(
      Matrix::column({comparison_violation(x, x.transposed(), ast::Op::equal), -eigen.values().front()}));
}

// Nothing if it cannot be evaluated.
std::optional<double> relation_violation(Evaluator& evaluator, const ast::Statement& constraint,
                                         Index passes) {
  const Expr& comparison = constraint.value;
  const ast::Op op = comparison.operators[0].op;
  if (op == ast::Op::in) {
    const Value member = evaluate_member(evaluator, constraint, passes);
    if (!member.is_constant()) return std::nullopt;
    return membership_violation(member.data.matrix, comparison.children[1].text, passes);
  }
  const std::optional<std::vector<Value>> sides = evaluate_sides(evaluator, constraint, passes);
  if (!sides) return std::nullopt;
  double worst = 0;
  for (std::size_t k = 1; k < sides->size(); ++k) {
    worst = std::max(worst, comparison_violation((*sides)[k - 1].data.matrix, (*sides)[k].data.matrix, op));
  }
  return worst;
}

// One typo makes a whole column text, which would otherwise come out empty without a word.
void warn_of_text(const Global& output, Diagnostics& diagnostics) {
  try {
    output.value.data.numbers();
  } catch (const CallError& error) {
    diagnostics.push_back(
        {Severity::warning, "text-in-output",
         "an output holds only numbers, and leaves text empty: " + std::string(error.what()), error.hint,
         output.span});
  }
}

}  // namespace

OutputValues evaluate_outputs(const OutputProgram& program, const std::vector<Matrix>& variables,
                              const Session& session) {
  std::vector<std::size_t> outputs;
  for (std::size_t place = 0; place < program.scope.globals.size(); ++place) {
    if (program.scope.globals[place].kind == Kind::output) outputs.push_back(place);
  }
  if (outputs.empty()) return {};
  AtSolution solution(program, session);
  solution.compute(outputs, variables);
  for (const std::size_t place : outputs) {
    Global& output = solution.scope.globals[place];
    if (output.value.share) output.value = solution.evaluator.gathered(output.value, output.span);
  }
  OutputValues result{{}, std::move(solution.diagnostics)};
  for (const std::size_t place : outputs) {
    const Global& output = solution.scope.globals[place];
    if (output.value.is_constant()) result.values.push_back(named_value(output));
  }
  for (Diagnostic& diagnostic : result.diagnostics) {
    if (diagnostic.severity == Severity::warning) continue;
    diagnostic.severity = Severity::warning;
    diagnostic.message = "an output is left out: " + diagnostic.message;
  }
  for (const std::size_t place : outputs) warn_of_text(solution.scope.globals[place], result.diagnostics);
  return result;
}

double evaluate_violation(const OutputProgram& program, const std::vector<Matrix>& variables,
                          const Session& session) {
  if (program.constraints.empty()) return 0;
  AtSolution solution(program, session);
  solution.compute(program.constraint_reads, variables);
  double worst = 0;
  try {
    for (const OutputProgram::Constraint& constraint : program.constraints) {
      solution.evaluator.rewind(constraint.globals, constraint.definitions);
      const auto measure = [&](Index passes) {
        const std::optional<double> amount =
            relation_violation(solution.evaluator, *constraint.statement, passes);
        if (amount || passes == 0) worst = std::max(worst, amount.value_or(infinity));
        return amount.has_value();
      };
      for_each_relation(solution.evaluator, *constraint.statement, measure, [] {});
    }
  } catch (const LimitReached&) {
    return not_a_number;
  }
  return worst;
}

}  // namespace prox::checking
