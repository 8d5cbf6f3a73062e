#include "lang/check/library.hpp"

#include <fmt/core.h>

#include <unordered_map>

#include "lang/check/values/structural.hpp"
#include "prox/syntax.hpp"
#include "stdlib/constants/functions.hpp"
#include "stdlib/prelude.hpp"

namespace prox {
namespace {

constexpr std::string_view constants_group = "Constants and outputs only";
constexpr std::string_view structural_group = "Sizes and rearrangements";

LibraryFunction load_function() {
  LibraryFunction load{"load",
                       {{"path", Parameter::Kind::text}},
                       false,
                       constants_group,
                       "the table or array in a file",
                       "Reads a data file, relative to the model. A `*` in the last part of the path stacks "
                       "the files that match."};
  for (const std::string_view option : {"name", "sheet", "header", "sep", "decimal", "encoding", "skip",
                                        "missing", "index", "totals", "notes", "comments", "spacers"}) {
    load.parameters.push_back({option, Parameter::Kind::constant, std::string_view()});
  }
  return load;
}

std::string_view prelude_excerpt(SourceSpan span) {
  return prelude_text().substr(span.begin, span.end - span.begin);
}

LibraryFunction prelude_function(const ast::File& prelude, const ast::Statement& definition) {
  LibraryFunction function{
      definition.name.text, {}, false, structural_group, prelude_excerpt(definition.value.span)};
  for (const ast::Declaration& parameter : definition.declarations)
    function.parameters.push_back({parameter.name.text});
  for (const SourceSpan comment : prelude.comments) {
    if (comment.end <= definition.span.begin) function.summary = prelude_excerpt(comment).substr(2);
  }
  function.definition = &definition;
  return function;
}

std::vector<LibraryFunction> collect() {
  std::vector<LibraryFunction> all;
  for (const Builtin& f : builtins())
    all.push_back({f.name, f.parameters, f.variadic, f.group, f.formula, f.summary, &f});
  for (const checking::Structural& f : checking::structural_functions()) {
    all.push_back(
        {f.name, f.parameters, f.variadic, structural_group, f.formula, f.summary, nullptr, nullptr, &f});
  }
  static const ast::File prelude = parse(prelude_text(), prelude_file).tree;
  for (const ast::Statement& definition : prelude.statements)
    all.push_back(prelude_function(prelude, definition));
  all.push_back(load_function());
  for (const constants::Function& f : constants::functions()) {
    all.push_back({f.name, f.parameters, false, constants_group, f.formula, f.summary, nullptr, &f});
  }
  return all;
}

}  // namespace

const std::vector<LibraryFunction>& library_functions() {
  static const std::vector<LibraryFunction> all = collect();
  return all;
}

const LibraryFunction* find_library_function(std::string_view name) {
  static const auto by_name = [] {
    std::unordered_map<std::string_view, const LibraryFunction*> table;
    for (const LibraryFunction& function : library_functions()) table[function.name] = &function;
    return table;
  }();
  const auto found = by_name.find(name);
  return found == by_name.end() ? nullptr : found->second;
}

std::string signature(std::string_view name, std::span<const Parameter> parameters, bool variadic) {
  std::string list;
  for (const Parameter& parameter : parameters) {
    const bool is_first = list.empty();
    list += fmt::format("{}{}", is_first ? "" : ", ", parameter.name);
    if (const double* number = std::get_if<double>(&parameter.fallback))
      list += fmt::format(" = {}", *number);
    if (const auto* text = std::get_if<std::string_view>(&parameter.fallback)) {
      list += text->empty() ? " = ..." : fmt::format(" = \"{}\"", *text);
    }
    if (is_first && variadic) list += ", ...";
  }
  return fmt::format("{}({})", name, list);
}

}  // namespace prox
