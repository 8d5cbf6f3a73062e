#include "lang/embed/reference.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lang/check/library.hpp"
#include "lang/embed/settings.hpp"
#include "lang/embed/wording.hpp"
#include "solver/driver/method.hpp"

namespace prox {
namespace {

using Kind = ReferenceEntry::Kind;

ReferenceEntry function_entry(const LibraryFunction& function) {
  return {Kind::function,
          std::string(function.name),
          std::string(function.group),
          signature(function.name, function.parameters, function.variadic),
          std::string(function.formula),
          std::string(function.summary)};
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
  for (const LibraryFunction& function : library_functions()) entries.push_back(function_entry(function));
  for (const Method& method : methods()) entries.push_back(method_entry(method));
  for (const Setting& setting : all_settings()) entries.push_back(option_entry(setting));
  gather_groups(entries);
  return entries;
}

}  // namespace prox
