#include "lang/check/checker.hpp"

#include "lang/check/analyse.hpp"
#include "lang/compile/normalise.hpp"
#include "prox/source.hpp"
#include "prox/syntax.hpp"
#include "stdlib/constants/constant.hpp"
#include "targets.hpp"

namespace prox::fuzz {
namespace {

void check_wording(const Diagnostics& diagnostics, const Sources& sources) {
  for (const Diagnostic& diagnostic : diagnostics) {
    const SourceSpan span = diagnostic.span;
    promise(
        span.file < sources.size() && span.begin <= span.end && span.end <= sources[span.file].text.size(),
        "a diagnostic has no place");
    promise(!diagnostic.message.empty() && render(diagnostic, sources).starts_with("fuzzed:"),
            "a diagnostic has no message");
  }
}

void check_order(const Graph& graph) {
  promise(graph.nodes.at(graph.objective).shape.is_scalar(), "the objective is not a scalar");
  for (NodeId id = 0; id < std::ssize(graph.nodes); ++id) {
    for (const NodeId input : graph.nodes[id].inputs)
      promise(input >= 0 && input < id, "a node comes before its input");
  }
}

void evaluate_somewhere(Checker& checker, const CheckedModel& model) {
  std::vector<Matrix> values;
  for (const Variable& variable : model.graph.variables)
    values.push_back(constants::filled(variable.shape, 0.5));
  check_wording(checker.outputs(model, values).diagnostics, checker.sources());
  promise(!(checker.violation(model, values) < 0), "a violation is negative");
}

// A table with names, text and a missing cell, since the model may not read files.
Table sample_table() {
  Table table;
  table.numbers =
      Matrix::dense({3, 3}, {not_a_number, not_a_number, not_a_number, 1, 2, 2, 0.5, not_a_number, -4});
  table.column_names = {"name", "id", "score"};
  table.row_names = {"Ann", "Bo", "Cy"};
  table.text[0] = {.cells = table.row_names, .reason = "it holds names"};
  return table;
}

}  // namespace

void checker(std::string_view bytes) {
  ParsedFile parsed = parse(bytes);
  Checker checker(std::move(parsed.tree), {{"fuzzed", std::string(bytes)}});
  Bindings bindings{.files = {FilePolicy::Access::forbid}, .require_inputs = false};
  if (bytes.starts_with("data T")) bindings.data["T"] = sample_table();
  CheckedModel model = checker.check(bindings);
  std::erase_if(model.diagnostics, [](const Diagnostic& each) { return each.code == "bad-binding"; });
  check_wording(model.diagnostics, checker.sources());
  if (!model.complete || has_errors(parsed.diagnostics)) return;
  check_order(model.graph);
  evaluate_somewhere(checker, model);

  const bool accepted = analyse(model.graph, checker.sources(), model.diagnostics);
  check_wording(model.diagnostics, checker.sources());
  promise(accepted != has_errors(model.diagnostics), "a refusal has no error");
  if (!accepted) return;
  check_order(model.graph);
  promise(model.graph.convex || model.graph.locally, "a model that is not convex was accepted");
  normalise(model.graph, model.graph.convex ? Nesting::epigraph : Nesting::composition);
}

}  // namespace prox::fuzz
