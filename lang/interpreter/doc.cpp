// `prox doc`, and the page docs/functions.md.
#include <fmt/core.h>

#include "lang/embed/reference.hpp"
#include "lang/embed/wording.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/terminal.hpp"
#include "stdlib/constants/nearest.hpp"

namespace prox::cli {
namespace {

using Entries = std::vector<ReferenceEntry>;

constexpr std::string_view markdown_preface = R"(# Functions

`prox doc NAME` prints one entry of this page, and `prox doc --markdown > docs/functions.md` writes it.

- Arguments go by position or by name. One with `= ...` may be left out.
- `by = "row"` gives a value for each row (m×1), and `by = "col"` one for each column (1×n). With `by = "all"`, or
  without `by`, a function takes all entries. `mean`, `std` and `median` of a matrix of constants must say which.
- A model may declare any of these names, and its own then wins. So too for the values `inf`, `pi`, `true` and `false`.
)";

std::string escaped(std::string_view text, std::string_view special) {
  std::string result;
  for (const char c : text) {
    if (special.find(c) != std::string_view::npos) result += '\\';
    result += c;
  }
  return result;
}

std::string markdown(const Entries& entries) {
  std::string text(markdown_preface);
  std::string_view group;
  for (const ReferenceEntry& entry : entries) {
    if (entry.kind != ReferenceEntry::Kind::function) continue;
    if (entry.group != group)
      text += fmt::format("\n## {}\n\n| Function | Value | Notes |\n|---|---|---|\n", entry.group);
    group = entry.group;
    text += fmt::format("| `{}` | {} | {} |\n", entry.signature, escaped(entry.formula, "|*<"),
                        escaped(entry.summary, "|*<"));
  }
  return text;
}

std::string index(const Entries& entries) {
  constexpr std::size_t margin = 80;
  std::string text = "Run 'prox doc NAME' for any of these.";
  std::string_view group;
  std::size_t column = 0;
  for (const ReferenceEntry& entry : entries) {
    if (entry.group != group) text += "\n\n" + styled(entry.group, Style::bold);
    if (entry.group != group || column + entry.name.size() + 2 > margin) {
      text += '\n';
      column = 0;
    }
    group = entry.group;
    text += "  " + entry.name;
    column += entry.name.size() + 2;
  }
  return text + "\n";
}

std::string description(const Entries& entries, const std::string& name) {
  std::string text;
  for (const ReferenceEntry& entry : entries) {
    if (entry.name != name) continue;
    text += fmt::format("{}{}    ({})\n", text.empty() ? "" : "\n", styled(entry.signature, Style::bold),
                        entry.group);
    if (!entry.formula.empty()) text += fmt::format("  {}\n", entry.formula);
    text += fmt::format("  {}\n", entry.summary);
  }
  if (!text.empty()) return text;
  std::vector<std::string> names;
  for (const ReferenceEntry& entry : entries) names.push_back(entry.name);
  const std::string nearest = constants::nearest_word(name, names);
  fail(bad_flag, fmt::format("there is no function, method or option '{}'", name),
       nearest.empty() ? "'prox doc' lists them all" : fmt::format("did you mean '{}'?", nearest));
}

}  // namespace

ExitCode doc_command(const Arguments& arguments) {
  const Entries entries = reference();
  if (arguments.has("names")) {
    for (const ReferenceEntry& entry : entries) print_line(entry.name);
  } else if (arguments.has("markdown")) {
    print(markdown(entries));
  } else {
    print(arguments.operand.empty() ? index(entries) : description(entries, arguments.operand));
  }
  return success;
}

}  // namespace prox::cli
