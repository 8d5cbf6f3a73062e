#include "lang/interpreter/lsp/inspection.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "lang/check/spellings/respell.hpp"
#include "lang/check/statements/model_checker.hpp"
#include "lang/embed/pipeline.hpp"
#include "prox/syntax.hpp"

namespace prox::lsp {
namespace {

using ast::StatementKind;

// A file of defs is meant to be imported, and needs no objective.
bool is_library(const ast::File& tree) {
  return std::ranges::all_of(tree.statements, [](const ast::Statement& statement) {
    return statement.kind == StatementKind::def || statement.kind == StatementKind::import;
  });
}

// Files are numbered as they are first read, so this is the last import that does not come after `file`.
SourceSpan import_leading_to(std::uint32_t file, const ast::File& tree, const Sources& sources) {
  const std::filesystem::path folder = std::filesystem::path(sources[0].path).parent_path();
  SourceSpan span;
  std::ptrdiff_t latest = 0;
  for (const ast::Statement& statement : tree.statements) {
    if (statement.kind != StatementKind::import) continue;
    const auto place =
        std::ranges::find(sources, (folder / statement.value.text).string(), &SourceFile::path) -
        sources.begin();
    if (place <= latest || place > file) continue;
    latest = place;
    span = statement.span;
  }
  return span;
}

// An unknown value is the cause of no error, and nothing is computed from it.
void hide_literals(ast::Expr& node) {
  if (node.kind == ast::Kind::number || node.kind == ast::Kind::string) node.kind = ast::Kind::error;
  for (ast::Expr& child : node.children) hide_literals(child);
}

void hide_literals(ast::Statement& statement) {
  if (statement.kind == StatementKind::import) return;
  for (ast::Declaration& declaration : statement.declarations) {
    for (ast::Expr& size : declaration.shape) hide_literals(size);
    if (declaration.value) hide_literals(*declaration.value);
  }
  hide_literals(statement.value);
  for (ast::Expr& loop : statement.loops) hide_literals(loop);
}

std::string shape_in_words(Shape shape) {
  if (shape.is_scalar()) return "scalar";
  return fmt::format("{}×{} {}", shape.rows, shape.cols,
                     shape.cols == 1   ? "vector"
                     : shape.rows == 1 ? "row"
                                       : "matrix");
}

// What is known of a name whose value is not a node of the graph.
std::string value_in_words(const checking::Global& global) {
  const checking::Value& value = global.value;
  std::string words = value.is_unknown() ? "shape unknown" : shape_in_words(value.shape);
  if (global.kind == DeclaredName::Kind::output) return words + ", computed from the solution";
  if (global.kind == DeclaredName::Kind::var) return words + ", affine";
  if (value.holds_variable) return words + ", curvature unknown until its data is in hand";
  if (value.is_unknown() && global.kind == DeclaredName::Kind::let) return words;
  words += ", constant";
  if (value.is_constant() && value.shape.is_scalar() && !value.data.text) {
    words += fmt::format(": {:.10g}", constants::flatten(value.data.matrix)[0]);
  }
  return words;
}

// The node of each call outside defs and loops; inside them, one text stands for many nodes.
std::map<std::uint32_t, NodeId> call_nodes(const ast::File& tree, const Graph& graph) {
  std::map<std::uint32_t, SourceSpan> calls;
  for (const ast::Statement& statement : tree.statements) {
    if (statement.kind == StatementKind::def || !statement.loops.empty()) continue;
    ast::walk(statement, [&](const ast::Expr& node) {
      if (node.kind == ast::Kind::call) calls[node.span.begin] = node.span;
      return node.kind != ast::Kind::generator;
    });
  }
  std::map<std::uint32_t, NodeId> nodes;
  for (NodeId id = 0; id < std::ssize(graph.nodes); ++id) {
    const Node& node = graph.nodes[id];
    const auto call = calls.find(node.span.begin);
    if (call != calls.end() && call->second == node.span && !node.inputs.empty()) nodes[call->first] = id;
  }
  return nodes;
}

Facts facts_of(const CheckedModel& model, const ast::File& tree) {
  const Graph& graph = model.graph;
  Facts facts;
  std::vector<NodeId> nodes;
  std::vector<std::string*> texts;  // one for each of `nodes`
  const auto ask = [&](NodeId node, std::string& text) {
    nodes.push_back(node);
    texts.push_back(&text);
  };
  for (const checking::Global& global : model.outputs->scope.globals) {
    std::string& text = facts.names[std::string(global.name)];
    if (global.value.is_node()) {
      ask(global.value.node, text);
    } else {
      text = value_in_words(global);
    }
  }
  for (const auto& [begin, node] : call_nodes(tree, graph)) ask(node, facts.places[begin]);
  if (graph.objective >= 0) {
    const auto statement = std::ranges::find_if(tree.statements, [](const ast::Statement& each) {
      return each.kind == StatementKind::minimize || each.kind == StatementKind::maximize;
    });
    ask(graph.objective, facts.places[statement->span.begin]);
  }
  constexpr std::string_view curvature_names[] = {"affine", "convex", "concave", "curvature unknown"};
  const std::vector<Curvature> curvatures = curvatures_of(graph, nodes);
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    *texts[k] = fmt::format("{}, {}", shape_in_words(graph.nodes[nodes[k]].shape),
                            curvature_names[static_cast<int>(curvatures[k])]);
  }
  return facts;
}

}  // namespace

Json protocol_diagnostics(const Diagnostics& diagnostics, const Sources& sources) {
  const ast::File tree = parse(sources[0].text).tree;
  const Positions positions(sources[0].text);
  Json list = Json::array();
  for (const Diagnostic& each : diagnostics) {
    if (each.code == "no-objective" && is_library(tree)) continue;
    Json item{{"severity", static_cast<int>(each.severity) + 1}, {"code", each.code}, {"source", "prox"}};
    std::string message = each.hint.empty() ? each.message : each.message + "\nhint: " + each.hint;
    SourceSpan span = each.span.file == 0 ? each.span : SourceSpan{};
    if (each.span.file > 0 && each.span.file < sources.size()) {
      const SourceFile& file = sources[each.span.file];
      span = import_leading_to(each.span.file, tree, sources);
      const Json location{{"uri", uri_of(file.path)}, {"range", Positions(file.text).range(each.span)}};
      item["relatedInformation"].push_back({{"location", location}, {"message", each.message}});
      message = fmt::format("{}:{}: {}", std::filesystem::path(file.path).filename().string(),
                            locate(file.text, each.span.begin).line, message);
    }
    item["range"] = positions.range(span);
    item["message"] = message;
    list.push_back(std::move(item));
  }
  return list;
}

Json check_names_only(const SourceFile& source) {
  ParsedFile parsed = parse(source.text);
  for (ast::Statement& statement : parsed.tree.statements) hide_literals(statement);
  Checker checker(std::move(parsed.tree), {source});
  const Diagnostics found = checker.check({.require_inputs = false}).diagnostics;
  parsed.diagnostics.insert(parsed.diagnostics.end(), found.begin(), found.end());
  return protocol_diagnostics(parsed.diagnostics, checker.sources());
}

Inspection inspect(const SourceFile& source) {
  Inspection inspection;
  Pipeline model(source);
  const Diagnostics diagnostics = model.check({{"threads", 1.0}}, [&](const CheckedModel& checked) {
    inspection.facts = facts_of(checked, parse(source.text).tree);
  });
  inspection.diagnostics = protocol_diagnostics(diagnostics, model.sources());
  return inspection;
}

}  // namespace prox::lsp
