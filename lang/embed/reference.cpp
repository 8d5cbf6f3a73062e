#include "lang/embed/reference.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lang/embed/settings.hpp"
#include "lang/embed/wording.hpp"
#include "solver/methods/method.hpp"
#include "stdlib/builtin.hpp"

namespace prox {
namespace {

using Kind = ReferenceEntry::Kind;

std::string parameter_text(const Parameter& parameter) {
  if (const double* number = std::get_if<double>(&parameter.fallback)) {
    return fmt::format("{} = {}", parameter.name, *number);
  }
  const auto* word = std::get_if<std::string_view>(&parameter.fallback);
  if (word == nullptr) return std::string(parameter.name);
  return word->empty() ? fmt::format("[{}]", parameter.name)
                       : fmt::format("{} = \"{}\"", parameter.name, *word);
}

// Further arguments come after the required ones.
std::string signature(std::string_view name, const std::vector<Parameter>& parameters, bool variadic) {
  std::vector<std::string> parts;
  std::size_t required = 0;
  for (const Parameter& parameter : parameters) {
    parts.push_back(parameter_text(parameter));
    required += std::holds_alternative<std::monostate>(parameter.fallback) ? 1 : 0;
  }
  if (variadic) parts.insert(parts.begin() + required, "...");
  std::string text;
  for (const std::string& part : parts) text += (text.empty() ? "" : ", ") + part;
  return fmt::format("{}({})", name, text);
}

template <class Row>
ReferenceEntry function_entry(const Row& row, std::string_view group, bool variadic) {
  return {Kind::function,           std::string(row.name),
          std::string(group),       signature(row.name, row.parameters, variadic),
          std::string(row.formula), std::string(row.summary)};
}

ReferenceEntry method_entry(const Method& method) {
  return {Kind::method,
          std::string(method.name),
          method.textbook ? "Textbook methods" : "Methods",
          fmt::format("--method {}", method.name),
          "",
          std::string(method.summary)};
}

ReferenceEntry option_entry(const Setting& setting) {
  std::string summary = fmt::format("{}.", setting.summary);
  if (!setting.methods.empty())
    summary += " For " + listed({setting.methods.begin(), setting.methods.end()}) + ".";
  return {Kind::option,
          std::string(setting.name),
          "Options",
          fmt::format("option {} = {}", setting.name, setting.placeholder),
          allowed_values(setting),
          summary};
}

// Groups keep the order of their first entries.
void gather_groups(std::vector<ReferenceEntry>& entries) {
  for (auto next = entries.begin(); next != entries.end();) {
    const std::string group = next->group;
    next = std::stable_partition(next, entries.end(),
                                 [&](const ReferenceEntry& each) { return each.group == group; });
  }
}

}  // namespace

std::vector<ReferenceEntry> reference() {
  std::vector<ReferenceEntry> entries;
  for (const Builtin& row : builtins()) entries.push_back(function_entry(row, row.group, row.variadic));
  for (const Method& method : methods()) entries.push_back(method_entry(method));
  for (const Setting& setting : all_settings()) entries.push_back(option_entry(setting));
  gather_groups(entries);
  return entries;
}

}  // namespace prox
