// def and import.
#include <fmt/core.h>

#include "lang/check/statements/model_checker.hpp"

namespace prox::checking {
namespace {

double written_size(const Expr& expr, const Scope& scope) {
  double size = 1;
  for (const Expr& child : expr.children) size += written_size(child, scope);
  if (expr.kind != ast::Kind::call) return size;
  const auto called = scope.definition_places.find(expr.text);
  return called == scope.definition_places.end() ? size : size + scope.definitions[called->second].size;
}

}  // namespace

void ModelChecker::check_definition(const ast::Statement& statement) {
  const ast::Name& name = statement.name;
  if (name.text.empty()) return;
  const Index errors_before = evaluator_.errors();
  // The def may be meant for outputs, and so may name one.
  evaluator_.in_output = true;
  evaluator_.announced[name.text] = statement.span;
  std::vector<std::string_view> parameters;
  for (const ast::Declaration& parameter : statement.declarations) {
    if (parameter.value) evaluator_.check_names({}, *parameter.value, parameters);
    if (std::ranges::find(parameters, parameter.name.text) != parameters.end()) {
      evaluator_.report(parameter.name.span, "declared-twice",
                        fmt::format("`{}` has two arguments named `{}`", name.text, parameter.name.text));
    }
    parameters.emplace_back(parameter.name.text);
  }
  evaluator_.check_names({}, statement.value, parameters);
  const double size = written_size(statement.value, scope_);

  const auto [place, is_new] = scope_.definition_places.try_emplace(name.text, scope_.definitions.size());
  if (!is_new) {
    Definition& earlier = scope_.definitions[place->second];
    const SourceSpan span = earlier.statement->span;
    earlier.broken = true;
    return evaluator_.report(
        name.span, "declared-twice",
        fmt::format("`{}` is already defined, on line {}{}", name.text, evaluator_.line_of(span),
                    span.file == name.span.file ? "" : " of " + evaluator_.files.sources()[span.file].path),
        "a name is declared once: choose another");
  }
  scope_.definitions.push_back(
      {&statement, scope_.globals.size(), statement.broken || evaluator_.errors() > errors_before, size});
  model_.names.push_back({name.text, Kind::def, name.span});
}

void ModelChecker::check_import(const ast::Statement& statement) {
  const bool lacked_import = scope_.lacks_import;
  scope_.lacks_import = true;  // until this one is read
  if (statement.broken) return;
  Files& files = evaluator_.files;
  const std::string path = files.resolve(statement.value.text, statement.span.file);
  const std::string identity = Files::identity(path);
  if (importing_.empty()) importing_.push_back(Files::identity(files.sources()[0].path));
  if (std::ranges::find(importing_, identity) != importing_.end()) {
    throw DataError(fmt::format("{} imports itself, directly or through other files", path));
  }
  if (std::ssize(importing_) > max_import_depth || std::ssize(imported_) >= max_imports) {
    throw LimitReached(
        fmt::format("too many imports: the limits are {} files, {} deep", max_imports, max_import_depth), "");
  }
  const ParsedFile& file = files.import(path);
  scope_.lacks_import = lacked_import;
  if (!imported_.insert(identity).second) return;
  model_.diagnostics.insert(model_.diagnostics.end(), file.diagnostics.begin(), file.diagnostics.end());
  importing_.push_back(identity);
  for (const ast::Statement& inner : file.tree.statements) {
    if (inner.kind == ast::StatementKind::def) check_definition(inner);
    if (inner.kind == ast::StatementKind::import)
      evaluator_.attempt(inner.span, [&] { check_import(inner); });
  }
  importing_.pop_back();
}

}  // namespace prox::checking
