#include "lang/check/statements/model_checker.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/divided/operations.hpp"
#include "prox/source.hpp"
#include "stdlib/constants/nearest.hpp"

namespace prox::checking {
namespace {

using ast::StatementKind;

const ast::Statement* find_declaration(const ast::File& tree, std::string_view name, StatementKind kind) {
  for (const ast::Statement& statement : tree.statements) {
    if (statement.kind != kind) continue;
    for (const ast::Declaration& declaration : statement.declarations) {
      if (declaration.name.text == name) return &statement;
    }
  }
  return nullptr;
}

std::string binding_hint(const ast::File& tree, const std::string& name, StatementKind kind) {
  const std::string_view keyword = kind == StatementKind::data ? "data" : "param";
  if (find_declaration(tree, name, StatementKind::data))
    return fmt::format("it is data: use --data {}=PATH", name);
  if (find_declaration(tree, name, StatementKind::param))
    return fmt::format("it is a param: use --set {}=VALUE", name);
  if (find_declaration(tree, name, StatementKind::let))
    return fmt::format("declare it with {} in place of let", keyword);
  std::vector<std::string> names;
  std::string list;
  for (const ast::Statement& statement : tree.statements) {
    if (statement.kind != kind || statement.declarations.empty()) continue;
    names.push_back(statement.declarations[0].name.text);
    list += fmt::format("{}`{}`", list.empty() ? "" : ", ", names.back());
  }
  const std::string nearest = constants::nearest_word(name, names);
  if (!nearest.empty()) return fmt::format("did you mean `{}`?", nearest);
  return fmt::format("it declares {}", list.empty() ? "none" : list);
}

}  // namespace

ModelChecker::ModelChecker(const ast::File& tree, const Bindings& bindings, const Session& session)
    : tree_(tree),
      bindings_(bindings),
      graph_(model_.graph, session.finite),
      evaluator_({session.files, session.memo, graph_, scope_, model_.diagnostics, session.tracer}) {
  scope_.host_functions = bindings.functions;
  announce();
  for (const auto& binding : bindings.data) check_binding(binding.first, StatementKind::data);
  for (const auto& binding : bindings.params) check_binding(binding.first, StatementKind::param);
}

void ModelChecker::announce() {
  for (const ast::Statement& statement : tree_.statements) {
    if (statement.kind == StatementKind::def || statement.kind == StatementKind::output) {
      evaluator_.announced.try_emplace(statement.name.text, statement.span);
      continue;
    }
    for (const ast::Declaration& declaration : statement.declarations) {
      evaluator_.announced.try_emplace(declaration.name.text, declaration.name.span);
    }
  }
}

bool ModelChecker::check_binding(const std::string& name, StatementKind kind) {
  if (find_declaration(tree_, name, kind)) return true;
  model_.diagnostics.push_back(
      {Severity::error, "bad-binding",
       fmt::format("the model has no {} named `{}`", kind == StatementKind::data ? "data" : "param", name),
       binding_hint(tree_, name, kind), nowhere});
  return false;
}

CheckedModel ModelChecker::check() {
  const bool finished = check_up_to(nullptr);
  const bool is_broken = std::ranges::any_of(tree_.statements, &ast::Statement::broken);
  if (finished && !objective_ && !is_broken) {
    const SourceSpan last = tree_.statements.empty() ? SourceSpan{} : tree_.statements.back().span;
    model_.diagnostics.push_back(
        {Severity::error, "no-objective", "the model has no objective",
         "add a line that starts with minimize or maximize; to find any feasible point, minimize 0", last});
  }
  model_.complete =
      !is_broken && !lacks_input_ && model_.graph.objective >= 0 && !has_errors(model_.diagnostics);
  program_->warned_causes = evaluator_.warned_causes;
  model_.outputs = std::move(program_);
  return std::move(model_);
}

SweepValues ModelChecker::sweep(const std::string& name, const std::string& expression) {
  SweepValues result;
  if (check_binding(name, StatementKind::param) &&
      check_up_to(find_declaration(tree_, name, StatementKind::param))) {
    const Value value = evaluate_bound("--sweep", name, expression);
    if (value.is_constant() && !value.data.text && value.shape.is_line())
      result.values = constants::flatten(value.data.matrix);
    const bool is_usable =
        !result.values.empty() && std::ranges::none_of(result.values, [](double x) { return std::isnan(x); });
    if (!is_usable && !has_errors(model_.diagnostics)) {
      model_.diagnostics.push_back(
          {Severity::error, "bad-binding",
           fmt::format("the sweep of `{}` needs a vector of numbers, and `{}` is not one", name, expression),
           "such as [0.1, 1, 10], 1:5 or geomspace(1, 0.01, 20)", nowhere});
    }
  }
  if (has_errors(model_.diagnostics)) result.values.clear();
  result.diagnostics = std::move(model_.diagnostics);
  return result;
}

// Checks the statements before `last`. False if a limit stopped it.
bool ModelChecker::check_up_to(const ast::Statement* last) {
  for (const ast::Statement& statement : tree_.statements) {
    if (&statement == last) break;
    try {
      if (model_.diagnostics.size() >= max_errors)
        throw LimitReached(fmt::format("checking stops here, at the limit of {} errors", max_errors),
                           "mend those first");
      evaluator_.reads.clear();
      evaluator_.in_output = false;
      graph_.span = statement.span;
      evaluator_.attempt(statement.span, [&] { check_statement(statement); });
    } catch (const LimitReached& limit) {
      model_.diagnostics.push_back({Severity::error, "limit", limit.what(), limit.hint, statement.span});
      return false;
    }
  }
  return true;
}

void ModelChecker::check_statement(const ast::Statement& statement) {
  switch (statement.kind) {
    case StatementKind::data:
      return check_named_value(statement, Kind::data);
    case StatementKind::param:
      return check_named_value(statement, Kind::param);
    case StatementKind::let:
      return check_named_value(statement, Kind::let);
    case StatementKind::var:
      for (const ast::Declaration& declaration : statement.declarations) {
        statement.broken ? declare(declaration.name.text, declaration.name.span, Kind::var, {})
                         : check_variable(declaration);
      }
      return;
    case StatementKind::def:
      return check_definition(statement);
    case StatementKind::import:
      return check_import(statement);
    case StatementKind::option:
      return check_option(statement);
    case StatementKind::minimize:
    case StatementKind::maximize:
      return check_objective(statement);
    case StatementKind::constraint:
      return check_constraint(statement);
    case StatementKind::output:
      evaluator_.in_output = true;
      return declare(statement.name.text, statement.name.span, Kind::output,
                     evaluator_.evaluate(statement.value, Rows::divided), &statement);
    case StatementKind::subject_to:
      return;
  }
}

void ModelChecker::check_objective(const ast::Statement& statement) {
  const Value value = evaluator_.evaluate(statement.value);
  if (objective_) {
    return evaluator_.report(statement.span, "two-objectives",
                             fmt::format("a model has one objective, and this one's is on line {}",
                                         evaluator_.line_of(objective_->span)),
                             "add the terms into one objective, or make one of them a constraint");
  }
  objective_ = &statement;
  Graph& graph = model_.graph;
  graph.maximize = statement.kind == StatementKind::maximize;
  graph.locally = statement.locally;
  graph.objective_span = statement.value.span;
  if (value.is_unknown()) return;
  if (!value.shape.is_scalar()) {
    return evaluator_.report(statement.value.span, "objective-shape",
                             fmt::format("the objective must be a scalar, but is {}", describe(value.shape)),
                             "add up its entries with sum(...), or take a norm");
  }
  graph.objective =
      finite_node(divided::with_sums_joined(evaluator_, value), statement.value.span, "the objective", false);
}

void ModelChecker::check_option(const ast::Statement& statement) {
  if (statement.broken) return;
  const Expr& expr = statement.value;
  const std::string& name = statement.name.text;
  const auto earlier = std::ranges::find(model_.options, name, &OptionSetting::name);
  if (earlier != model_.options.end()) {
    return evaluator_.report(statement.name.span, "declared-twice",
                             fmt::format("the option `{}` is already set, on line {}", name,
                                         evaluator_.line_of(earlier->name_span)));
  }
  const Index errors_before = evaluator_.errors();
  const std::size_t diagnostics_before = model_.diagnostics.size();
  const Value value = evaluator_.evaluate_constant(expr, "an option");
  if (evaluator_.errors() > errors_before && expr.kind == ast::Kind::name &&
      model_.diagnostics.size() > diagnostics_before && !evaluator_.announced.contains(expr.text)) {
    model_.diagnostics.back().hint = fmt::format("a word needs quotes: option {} = \"{}\"", name, expr.text);
  }
  if (!value.is_constant()) return;
  OptionSetting setting{name, {}, statement.name.span, expr.span};
  if (const std::string* text = value.data.as_string()) {
    setting.value = *text;
  } else {
    setting.value = constants::to_number(value.data, fmt::format("the option `{}`", name));
  }
  model_.options.push_back(std::move(setting));
}

// The errors of an expression that the caller gave are faults of the bindings.
Value ModelChecker::evaluate_bound(const std::string& flag, const std::string& name,
                                   const std::string& text) {
  const ParsedExpression& parsed =
      evaluator_.files.expression(fmt::format("{} {}", flag, name), text, evaluator_.memo);
  Diagnostics& diagnostics = model_.diagnostics;
  const std::size_t first = diagnostics.size();
  diagnostics.insert(diagnostics.end(), parsed.diagnostics.begin(), parsed.diagnostics.end());
  Value value;
  try {
    value = evaluator_.evaluate_constant(parsed.tree, "a param");
  } catch (const LimitReached& limit) {
    diagnostics.push_back({Severity::error, "limit", limit.what(), limit.hint, parsed.tree.span});
  }
  for (Diagnostic& diagnostic : std::span(diagnostics).subspan(first)) {
    if (diagnostic.severity != Severity::warning) diagnostic.code = "bad-binding";
  }
  return value;
}

}  // namespace prox::checking
