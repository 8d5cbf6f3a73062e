// data, param, let and var.
#include <fmt/core.h>

#include <array>

#include "lang/check/statements/model_checker.hpp"
#include "lang/divided/operations.hpp"
#include "lang/syntax/excerpt.hpp"
#include "stdlib/constants/entrywise.hpp"

namespace prox::checking {
namespace {

// Why a table in memory cannot be used; empty if it can.
std::string table_fault(const Table& table) {
  const auto fits = [](const std::vector<std::string>& names, Index size) {
    return names.empty() || std::ssize(names) == size;
  };
  if (!fits(table.row_names, table.numbers.rows()) || !fits(table.column_names, table.numbers.cols())) {
    return "its names do not match its shape";
  }
  if (table.booleans.size() > 1 && std::ssize(table.booleans) != table.numbers.cols())
    return "its booleans do not match its columns";
  for (const auto& [col, column] : table.text) {
    if (col < 0 || col >= table.numbers.cols() || std::ssize(column.cells) != table.numbers.rows()) {
      return "its columns of text do not match its shape";
    }
  }
  return {};
}

}  // namespace

NamedValue named_value(const Global& global) {
  const Value& value = global.value;
  const int dimensions = value.shape.is_scalar() ? 0 : value.shape.cols == 1 ? 1 : 2;
  return {std::string(global.name), value.data.matrix,    dimensions,
          value.data.row_names,     value.data.col_names, global.span};
}

Value as_declared(Environment& env, const ast::Declaration& declaration, Value value) {
  if (value.is_unknown() || declaration.shape.size() != 1 || value.shape.rows != 1 || value.shape.cols == 1)
    return value;
  Value column = value.share ? divided::transposed(env, value) : transpose(env.graph, value);
  column.holds_variable = value.holds_variable;
  return column;
}

void ModelChecker::declare(const std::string& name, SourceSpan span, Kind kind, Value value,
                           const ast::Statement* statement) {
  if (name.empty()) return;
  const auto [place, is_new] = scope_.global_places.try_emplace(name, scope_.globals.size());
  if (!is_new) {
    Global& earlier = scope_.globals[place->second];
    // Nobody can say which of the two a later line means.
    earlier.value = {};
    earlier.stamp = evaluator_.memo.fresh_stamp();
    return evaluator_.report(
        span, "declared-twice",
        fmt::format("`{}` is already declared, on line {}", name, evaluator_.line_of(earlier.span)),
        "a name is declared once: choose another");
  }
  model_.names.push_back(
      {name, kind, span, value.is_unknown() ? std::nullopt : std::optional(value.shape), value.node});
  Global global{name,
                kind,
                span,
                std::move(value),
                0,
                kind == Kind::param,
                statement,
                scope_.definitions.size(),
                evaluator_.reads};
  std::ranges::sort(global.reads);
  global.reads.erase(std::unique(global.reads.begin(), global.reads.end()), global.reads.end());
  for (const std::size_t read : global.reads)
    global.from_param = global.from_param || scope_.globals[read].from_param;
  evaluator_.memo.stamp(global);
  scope_.globals.push_back(std::move(global));
  const Value& declared = scope_.globals.back().value;
  if (kind == Kind::param && declared.is_constant() && declared.shape.is_line() && !declared.data.text) {
    model_.params.push_back(named_value(scope_.globals.back()));
  }
}

Value ModelChecker::unbound(const ast::Declaration& declaration, std::string message, std::string hint) {
  lacks_input_ = true;
  if (bindings_.require_inputs)
    evaluator_.report(declaration.name.span, "unbound", std::move(message), std::move(hint));
  return {};
}

Value ModelChecker::data_value(const ast::Declaration& declaration) {
  const std::string& name = declaration.name.text;
  const auto binding = bindings_.data.find(name);
  if (binding == bindings_.data.end()) {
    if (declaration.value) return evaluator_.evaluate_constant(*declaration.value, "data", Rows::divided);
    return unbound(declaration, fmt::format("the data `{}` has no value", name),
                   fmt::format("bind it with --data {}=PATH, or write = load(\"PATH\") here", name));
  }
  if (declaration.value) evaluator_.check_names(*declaration.value);
  if (const auto* path = std::get_if<std::string>(&binding->second)) {
    return evaluator_.load(declaration.value ? evaluator_.as_load(*declaration.value) : nullptr,
                           declaration.span, name, path);
  }
  const Table* table = std::get_if<Table>(&binding->second);
  Value value = table ? bound_table(declaration, *table) : std::get<Matrix>(binding->second);
  if (!evaluator_.tracer || value.is_unknown()) return value;
  return evaluator_.tracer->tag(value.data, table ? table->parts : std::vector<TablePart>(),
                                fmt::format("the data `{}`", name));
}

Value ModelChecker::bound_table(const ast::Declaration& declaration, const Table& table) {
  const std::string fault = table_fault(table);
  if (fault.empty()) return constants::from_table(table);
  evaluator_.report(declaration.name.span, "bad-binding",
                    fmt::format("the table bound to `{}` is unusable: {}", declaration.name.text, fault));
  return {};
}

Value ModelChecker::param_value(const ast::Declaration& declaration) {
  const std::string& name = declaration.name.text;
  const auto binding = bindings_.params.find(name);
  if (binding == bindings_.params.end()) {
    if (declaration.value) return evaluator_.evaluate_constant(*declaration.value, "a param");
    return unbound(declaration, fmt::format("the param `{}` has no value", name),
                   fmt::format("set it with --set {}=VALUE, or give it a default here", name));
  }
  if (declaration.value) evaluator_.check_names(*declaration.value);
  if (const auto* text = std::get_if<std::string>(&binding->second))
    return evaluate_bound("--set", name, *text);
  if (const Table* table = std::get_if<Table>(&binding->second)) return bound_table(declaration, *table);
  return std::get<Matrix>(binding->second);
}

void ModelChecker::check_named_value(const ast::Statement& statement, Kind kind) {
  for (const ast::Declaration& declaration : statement.declarations) {
    Value value;
    const Index errors_before = evaluator_.errors();
    evaluator_.attempt(declaration.span, [&] {
      if (statement.broken) return;
      value = as_declared(evaluator_, declaration,
                          kind == Kind::data    ? data_value(declaration)
                          : kind == Kind::param ? param_value(declaration)
                                                : evaluator_.evaluate(*declaration.value, Rows::divided));
    });
    const bool may_trust_sizes =
        !statement.broken && (!declaration.value || evaluator_.errors() == errors_before);
    value = fit_shape(declaration, std::move(value), may_trust_sizes);
    if (value.is_constant() && bindings_.as_variables.contains(declaration.name.text)) {
      declare_as_variable(declaration.name, value);
    } else {
      declare(declaration.name.text, declaration.name.span, kind, std::move(value), &statement);
    }
  }
}

void ModelChecker::declare_as_variable(const ast::Name& name, const Value& constant) {
  Value value(graph_.variable(std::ssize(model_.graph.variables), constant.shape), constant.shape);
  value.data.row_names = constant.data.row_names;
  value.data.col_names = constant.data.col_names;
  model_.graph.variables.push_back({.name = name.text, .shape = constant.shape, .span = name.span});
  declare(name.text, name.span, Kind::var, std::move(value));
}

std::optional<Index> ModelChecker::size_of(const Expr& expr, Names* names) {
  const Value value = evaluator_.evaluate_constant(expr, "a size");
  std::optional<Index> size;
  if (value.is_constant())
    evaluator_.attempt(expr.span, [&] { size = constants::to_size(value.data, "a size"); });
  if (names) *names = value.size_names;
  return size;
}

// Binds the new names among a declaration's sizes, and checks the others.
Value ModelChecker::fit_shape(const ast::Declaration& declaration, Value value, bool may_trust_sizes) {
  if (declaration.shape.empty()) return value;
  const bool is_known = !value.is_unknown();
  bool fits = !is_known || declaration.shape.size() == 2 || value.shape.cols == 1;
  const bool is_matrix_for_vector = !fits;
  std::optional<Index> sizes[] = {std::nullopt, 1};
  std::string wanted;
  for (std::size_t k = 0; k < declaration.shape.size(); ++k) {
    const Expr& expr = declaration.shape[k];
    const Index actual = k == 0 ? value.shape.rows : value.shape.cols;
    Names& own_names = k == 0 ? value.data.row_names : value.data.col_names;
    if (expr.kind == ast::Kind::name && !scope_.global_places.contains(expr.text)) {
      Value size =
          is_known && !is_matrix_for_vector ? Value::scalar(static_cast<double>(actual)) : Value::pending({});
      size.size_names = own_names;
      sizes[k].reset();
      declare(expr.text, expr.span, Kind::size, std::move(size));
      continue;
    }
    Names names;
    sizes[k] = size_of(expr, &names);
    if (!is_known || !sizes[k]) continue;
    if (*sizes[k] != actual) {
      fits = false;
      wanted += fmt::format("{}{} {}", wanted.empty() ? "" : " and ", *sizes[k], k == 0 ? "rows" : "columns");
    } else if (!own_names) {
      own_names = names;
    }
  }
  if (!fits) {
    const Sources& sources = evaluator_.files.sources();
    const std::string declared = excerpt(
        sources,
        {declaration.span.file, declaration.shape.front().span.begin, declaration.shape.back().span.end});
    evaluator_.report(
        declaration.name.span, "declared-shape",
        fmt::format("`{}` is {}×{}, but is declared as [{}], {}", declaration.name.text, value.shape.rows,
                    value.shape.cols, declared, is_matrix_for_vector ? "a vector" : "with " + wanted),
        is_matrix_for_vector ? "take one column, as in T[:, 1], or declare two sizes" : "");
    return {};
  }
  if (is_known || !may_trust_sizes || !sizes[0] || !sizes[1]) return value;
  Value result = Value::pending({*sizes[0], *sizes[1]});
  result.holds_variable = value.holds_variable;
  return result;
}

std::optional<Matrix> ModelChecker::start_of(const ast::Declaration& declaration, const Value& variable) {
  if (!declaration.value) return std::nullopt;
  const std::optional<Shape> shape = variable.is_node() ? std::optional(variable.shape) : std::nullopt;
  const SourceSpan span = declaration.value->span;
  const Value start =
      as_declared(evaluator_, declaration, evaluator_.evaluate_constant(*declaration.value, "a start"));
  if (start.is_unknown() || !shape) return std::nullopt;
  if (!start.shape.is_scalar() && start.shape != *shape) {
    evaluator_.report(span, "declared-shape",
                      fmt::format("`{}` is {}, but its start is {}", declaration.name.text, describe(*shape),
                                  describe(start.shape)));
    return std::nullopt;
  }
  if (!start.is_constant()) return std::nullopt;
  evaluator_.warn(span, doubt_of_entries(std::array{variable, start}, "a start"));
  if (!graph_.is_finite(start.data.numbers())) {
    evaluator_.report(span, GapError(constants::first_non_finite(start.data.matrix)), "the start");
  }
  return start.data.matrix;
}

void ModelChecker::check_variable(const ast::Declaration& declaration) {
  Variable variable{
      declaration.name.text, {}, static_cast<int>(declaration.shape.size()), declaration.symmetric};
  variable.span = declaration.name.span;
  const std::optional<Index> rows =
      variable.dimensions > 0 ? size_of(declaration.shape[0], &variable.row_names) : 1;
  const std::optional<Index> cols =
      variable.dimensions > 1 ? size_of(declaration.shape[1], &variable.col_names) : 1;
  Value value;
  value.holds_variable = true;
  evaluator_.attempt(declaration.span, [&] {
    if (!rows || !cols) return;
    variable.shape = {*rows, *cols};
    if (variable.shape.size() == 0) {
      throw CallError(fmt::format("the variable `{}` is {}, and so has no entries", variable.name,
                                  describe(variable.shape)));
    }
    if (variable.symmetric && *rows != *cols) {
      throw CallError(fmt::format("only a square matrix can be symmetric, and `{}` is {}", variable.name,
                                  describe(variable.shape)));
    }
    graph_.span = variable.span;
    value = {graph_.variable(std::ssize(model_.graph.variables), variable.shape), variable.shape};
    value.data.row_names = variable.row_names;
    value.data.col_names = variable.col_names;
  });
  evaluator_.attempt(declaration.span, [&] { variable.start = start_of(declaration, value); });
  if (value.is_node()) model_.graph.variables.push_back(std::move(variable));
  declare(declaration.name.text, declaration.name.span, Kind::var, std::move(value));
}

}  // namespace prox::checking
