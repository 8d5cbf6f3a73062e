#include "lang/embed/json.hpp"

#include "lang/embed/json_writer.hpp"
#include "lang/syntax/excerpt.hpp"

namespace prox {
namespace {

JsonWriter begin_document() {
  JsonWriter json;
  json.open('{').key("format").integer(result_format);
  return json;
}

void write_place(const LocatedDiagnostic& at, JsonWriter& json) {
  if (at.line == 0) {
    json.key("file").raw("null").key("line").raw("null").key("column").raw("null");
    return;
  }
  json.key("file").text(at.file).key("line").integer(at.line).key("column").integer(at.column);
}

std::vector<LocatedDiagnostic> with_places(const Diagnostics& diagnostics, const Sources& sources) {
  std::vector<LocatedDiagnostic> placed;
  for (const Diagnostic& each : diagnostics) placed.push_back(with_place(each, sources));
  return placed;
}

std::string end_document(std::span<const LocatedDiagnostic> diagnostics, JsonWriter& json) {
  json.key("diagnostics").open('[');
  for (const LocatedDiagnostic& each : diagnostics) {
    json.open('{').key("severity").text(severity_name(each.severity));
    json.key("code").text(each.code).key("message").text(each.message);
    write_place(each, json);
    json.key("hint").text_or_null(each.hint).close('}');
  }
  return json.close(']').close('}').take();
}

void write_values(std::string_view key, const std::vector<NamedValue>& values, JsonWriter& json) {
  json.key(key).open('{');
  for (const NamedValue& each : values) json.key(each.name).matrix(each.value, each.dimensions);
  json.close('}');
}

void write_dual(const Dual& dual, JsonWriter& json) {
  json.key(dual.name);
  if (dual.is_list) json.open('[');
  for (const Matrix& part : dual.parts) json.matrix(part, dimensions_of(part));
  if (dual.is_list) json.close(']');
}

void write_texts(std::string_view key, const std::vector<std::string>& texts, JsonWriter& json) {
  json.key(key).open('[');
  for (const std::string& each : texts) json.text(each);
  json.close(']');
}

void write_term(const ExplainedTerm& term, const Sources& sources, JsonWriter& json) {
  json.open('{').key("source").open('[');
  for (const SourceSpan span : term.origins) {
    json.open('{').key("text").text(excerpt(sources, span, 1000));
    write_place(with_place({.span = span}, sources), json);
    json.close('}');
  }
  json.close(']').key("part").text(term.part).key("role").text(term.role).key("function").text(term.function);
  json.key("operator")
      .text(term.map)
      .key("size")
      .integer(term.size)
      .key("prox")
      .text_or_null(term.prox)
      .close('}');
}

void write_methods(std::string_view key, const std::vector<ExplainedMethod>& methods, JsonWriter& json) {
  json.key(key).open('[');
  for (const ExplainedMethod& method : methods) {
    json.open('{').key("name").text(method.name).key("applies").boolean(method.applies);
    json.key("reason").text(method.reason).key("facts").open('{');
    for (const auto& [name, value] : method.facts) json.key(name).text(value);
    json.close('}').close('}');
  }
  json.close(']');
}

}  // namespace

int dimensions_of(const Matrix& value) { return value.shape().is_scalar() ? 0 : value.cols() == 1 ? 1 : 2; }

LocatedDiagnostic with_place(const Diagnostic& diagnostic, const Sources& sources) {
  if (diagnostic.span.file >= sources.size()) return {diagnostic};
  const SourceFile& file = sources[diagnostic.span.file];
  const auto [line, column] = locate(file.text, diagnostic.span.begin);
  return {diagnostic, file.path, line, column};
}

std::string result_json(const Outcome& result, const Sources& sources, bool with_variables) {
  return located_result_json(result, with_places(result.diagnostics, sources), with_variables);
}

std::string located_result_json(const Outcome& result, std::span<const LocatedDiagnostic> diagnostics,
                                bool with_variables) {
  const Seconds& seconds = result.seconds;
  JsonWriter json = begin_document();
  json.key("status").text(status_name(result.status)).key("objective").number(result.objective);
  json.key("bound").number(result.bound).key("proof").text_or_null(proof_name(result.status, result.bound));
  json.key("violation").number(result.violation);
  json.key("method").text_or_null(result.method).key("iterations").integer(result.iterations);
  json.key("seconds").open('{').key("load").number(seconds.load).key("compile").number(seconds.compile);
  json.key("solve").number(seconds.solve).key("write").number(seconds.write).close('}');
  write_values("params", result.params, json);
  if (with_variables) write_values("variables", result.variables, json);
  write_values("outputs", result.outputs, json);
  json.key("duals").open('{');
  for (const Dual& dual : result.duals) write_dual(dual, json);
  json.close('}');
  return end_document(diagnostics, json);
}

std::string sweep_json(std::string_view parameter, std::span<const std::string> results) {
  JsonWriter json = begin_document();
  json.key("sweep").text(parameter).key("results").open('[');
  for (const std::string& each : results) json.raw(each);
  return json.close(']').close('}').take();
}

std::string check_json(const Diagnostics& diagnostics, const Sources& sources) {
  JsonWriter json = begin_document();
  json.key("status").text(has_errors(diagnostics) ? "error" : "ok");
  return end_document(with_places(diagnostics, sources), json);
}

std::string explanation_json(const Explanation& explanation, const Sources& sources) {
  if (!explanation.complete) return check_json(explanation.diagnostics, sources);
  JsonWriter json = begin_document();
  json.key("status").text("ok").key("convex").boolean(explanation.convex);
  json.key("unknowns").integer(explanation.unknowns).key("auxiliaries").integer(explanation.auxiliaries);
  json.key("terms").open('[');
  for (const ExplainedTerm& term : explanation.terms) write_term(term, sources, json);
  json.close(']').key("linear_term").boolean(explanation.has_linear_term);
  json.key("composite").boolean(explanation.composite).key("prox").text_or_null(explanation.prox);
  write_texts("rewrites", explanation.rewrites, json);
  write_texts("presolve", explanation.presolve, json);
  json.key("method").text(explanation.chosen[0].name);
  write_methods("chosen", explanation.chosen, json);
  write_methods("others", explanation.others, json);
  return end_document(with_places(explanation.diagnostics, sources), json);
}

}  // namespace prox
