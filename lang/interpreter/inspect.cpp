// The commands that look at a model without solving it.
#include "lang/embed/json.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/display.hpp"
#include "lang/interpreter/terminal.hpp"
#include "lang/syntax/print.hpp"
#include "prox/syntax.hpp"

namespace prox::cli {

ExitCode check_command(const Arguments& arguments) {
  const Settings settings = settings_of(arguments);
  Pipeline model = open_model(arguments);
  const Diagnostics diagnostics = model.check(settings);
  if (arguments.has("json")) {
    print_line(check_json(diagnostics, model.sources()));
  } else {
    report(diagnostics, model.sources(), arguments.has("quiet"));
  }
  return exit_code(diagnostics);
}

ExitCode explain_command(const Arguments& arguments) {
  const Settings settings = settings_of(arguments);
  Pipeline model = open_model(arguments);
  const Explanation explanation = model.explain(settings);
  if (arguments.has("json")) {
    print_line(explanation_json(explanation, model.sources()));
  } else {
    report(explanation.diagnostics, model.sources(), arguments.has("quiet"));
    if (explanation.complete) print(explanation_text(explanation, model.sources()));
  }
  return exit_code(explanation.diagnostics);
}

ExitCode ast_command(const Arguments& arguments) {
  const Sources sources{read_source(arguments.operand)};
  const ParsedFile parsed = parse(sources[0].text);
  report(parsed.diagnostics, sources, false);
  print(print_tree(parsed.tree));
  return exit_code(parsed.diagnostics);
}

}  // namespace prox::cli
