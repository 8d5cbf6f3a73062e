// The only file that sees CLI11.
#include <fmt/core.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <algorithm>

#include "lang/embed/wording.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/terminal.hpp"

namespace prox::cli {
namespace {

const Command* find_command(const std::string& name) {
  const auto found = std::ranges::find(commands(), name, &Command::name);
  return found == commands().end() ? nullptr : &*found;
}

std::string examples_text() {
  std::string text = "Examples:\n";
  for (const auto& [command, purpose] : examples()) text += fmt::format("  {:<56}# {}\n", command, purpose);
  return text;
}

std::string overview() {
  std::string text = fmt::format("prox: {}\n\nCommands:\n", tagline);
  for (const Command& command : commands()) {
    text += fmt::format("  {:<20}{}\n", command.name + " " + command.operand, command.summary);
  }
  return text + "\n'prox COMMAND --help' lists a command's flags, and 'prox --version' gives the version.\n";
}

// A switch stands alone or takes true or false, and so must not swallow the model's path.
void join_switches(const Command& command, std::vector<std::string>& words) {
  for (const Flag& flag : command.flags) {
    for (std::size_t i = 0; i < words.size() && flag.placeholder == "BOOL"; ++i) {
      if (words[i] != "--" + flag.name) continue;
      const bool valued = i + 1 < words.size() && (words[i + 1] == "true" || words[i + 1] == "false");
      words[i] += "=" + (valued ? words[i + 1] : "true");
      if (valued) words.erase(words.begin() + i + 1);
    }
  }
}

void declare(const Command& command, Arguments& arguments, CLI::App& app) {
  app.get_formatter()->column_width(28);
  if (command.operand == "PATH...") {
    app.add_option("PATH", arguments.operands, "A .prox file, a folder of them, or - for standard input")
        ->required()
        ->allow_extra_args()
        ->type_name("");
  } else if (!command.operand.empty()) {
    const bool optional = command.operand.starts_with('[');
    const std::string name =
        optional ? command.operand.substr(1, command.operand.size() - 2) : command.operand;
    app.add_option(name, arguments.operand,
                   name == "MODEL" ? "A .prox file, or - for standard input" : command.summary)
        ->required(!optional)
        ->type_name("");
  }
  for (const Flag& flag : command.flags) {
    const std::string name = flag.name == "quiet" || flag.name == "verbose"
                                 ? fmt::format("-{},--{}", flag.name[0], flag.name)
                                 : "--" + flag.name;
    CLI::Option* option = flag.placeholder.empty() ? app.add_flag(name) : app.add_option(name)->expected(1);
    option->description(flag.summary)->group(flag.group)->type_name(flag.placeholder);
    if (flag.repeatable) option->take_all();
  }
}

void require_listed_format(const Arguments& arguments) {
  if (!arguments.has("format")) return;
  const Flag& flag = *std::ranges::find(arguments.command->flags, "format", &Flag::name);
  if (std::ranges::count(flag.words, arguments.value("format")) == 0) {
    fail(bad_flag, fmt::format("--format cannot be '{}'", arguments.value("format")),
         "it takes " + listed(flag.words, "or"));
  }
  if (!arguments.has("out")) fail(bad_flag, "--format has no meaning without --out", "add --out DIR");
}

// The command of the first word, which is then removed, or else `run`.
const Command& take_command(std::vector<std::string>& words) {
  if (const Command* named = find_command(words[0])) {
    words.erase(words.begin());
    return *named;
  }
  if (words[0].find_first_of("./-") == std::string::npos && !CLI::ExistingFile(words[0]).empty()) {
    std::vector<std::string> names;
    for (const Command& command : commands()) names.push_back(command.name);
    fail(bad_flag, fmt::format("'{}' is neither a command nor a file", words[0]),
         "the commands are " + listed(names));
  }
  return *find_command("run");
}

}  // namespace

Arguments parse_arguments(std::vector<std::string> words) {
  if (words.empty()) fail(bad_flag, "no model was given", "run 'prox MODEL.prox', or see 'prox --help'");
  if (words[0] == "--version") {
    print("prox " PROX_VERSION "\n");
    return {};
  }
  if (words[0] == "help") {
    words.erase(words.begin());
    words.emplace_back("--help");
  }
  const bool general = find_command(words[0]) == nullptr;
  Arguments arguments{&take_command(words)};
  const Command& command = *arguments.command;
  CLI::App app(general ? overview() : command.summary, "prox " + command.name);
  declare(command, arguments, app);
  join_switches(command, words);
  std::ranges::reverse(words);  // as CLI11 wants them
  try {
    app.parse(words);
  } catch (const CLI::CallForHelp&) {
    print(app.help() + (command.name == "run" ? examples_text() : ""));
    return {};
  } catch (const CLI::ParseError& error) {
    fail(bad_flag, error.what(), fmt::format("see 'prox {} --help'", command.name));
  }
  for (const Flag& flag : command.flags) {
    const CLI::Option& option = *app.get_option("--" + flag.name);
    if (option.count() > 0) arguments.flags[flag.name] = option.results();
  }
  require_listed_format(arguments);
  if (arguments.has("quiet") && arguments.has("verbose"))
    fail(bad_flag, "--quiet and --verbose exclude each other");
  return arguments;
}

}  // namespace prox::cli
