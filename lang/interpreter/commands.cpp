#include "lang/interpreter/commands.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cstdio>
#include <cstring>

#include "lang/embed/wording.hpp"
#include "lang/interpreter/processes.hpp"

namespace prox::cli {
namespace {

std::string flag_name(std::string_view option) {
  std::string name(option);
  std::ranges::replace(name, '_', '-');
  return name;
}

// Those of every command that compiles a model, and then `more`.
std::vector<Flag> model_flags(const std::vector<Flag>& more = {}) {
  std::vector<Flag> flags{
      {"data", "NAME=PATH", "Read the data NAME from this file", "Input", {}, true},
      {"set", "NAME=EXPR", "Give the parameter NAME this value", "Input", {}, true},
      {"json", "", "Print the result as JSON, and nothing else, on standard output", "Output"},
      {"quiet", "", "Print only errors, and the JSON if it is asked for", "Output"}};
  flags.insert(flags.end(), more.begin(), more.end());
  for (const Setting& setting : all_settings()) {
    Flag flag{flag_name(setting.name),
              std::string(setting.placeholder),
              std::string(setting.summary),
              setting.methods.empty() ? "Solver" : "Textbook methods",
              {setting.words.begin(), setting.words.end()}};
    if (setting.name == "method") flag.summary += ": " + listed(flag.words, "or");
    flags.push_back(std::move(flag));
  }
  return flags;
}

std::vector<Flag> run_flags() {
  return model_flags(
      {{"sweep", "NAME=EXPR", "Solve for each entry of the vector, each time from the last solution",
        "Input"},
       {"start", "DIR", "Start from the result of an earlier --out or --checkpoint", "Input"},
       {"verbose", "", "Log the solver's progress, and print every entry of every value", "Output"},
       {"out", "DIR", "Write result.json, and a file for each variable and output", "Output"},
       {"format",
        "FORMAT",
        "Of the files of --out: csv (default), npy or png",
        "Output",
        {"csv", "npy", "png"}},
       {"checkpoint", "DIR", "Save the state at intervals, for --start to resume from", "Output"},
       {"trace", "FILE", "Write the progress of the solve as CSV", "Output"},
       {"report", "FILE", "Write one HTML page with the result, its plots, the model and the plan",
        "Output"}});
}

std::vector<Flag> compare_flags() {
  return model_flags(
      {{"methods", "LIST", "Such as 'ista,fista,fista restart=true' (default: all that apply)", "Input"},
       {"against",
        "AXIS",
        "Plot against steps (default), seconds or prox-calls",
        "Output",
        {"steps", "seconds", "prox-calls"}},
       {"plot", "FILE", "Write the plot as SVG", "Output"},
       {"report", "FILE", "Write one HTML page with the table, the plots and the model", "Output"}});
}

SettingValue setting_value(const std::string& text) {
  if (text == "true" || text == "false") return text == "true" ? 1.0 : 0.0;
  double number = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error == std::errc() && end == text.data() + text.size()) return number;
  return text;
}

template <class Bound>
void bind_all(const Arguments& arguments, const std::string& flag, std::map<std::string, Bound>& bound) {
  if (!arguments.has(flag)) return;
  for (const std::string& text : arguments.flags.at(flag)) {
    auto [name, value] = split_binding(flag, text);
    if (!bound.emplace(name, std::move(value)).second) {
      fail(bad_flag, fmt::format("--{} gives '{}' twice", flag, name));
    }
  }
}

}  // namespace

void fail(std::string code, std::string message, std::string hint) {
  Failure failure;
  failure.diagnostic = {Severity::error, std::move(code), std::move(message), std::move(hint), nowhere};
  throw failure;
}

const std::vector<Command>& commands() {
  static const std::vector<Command> table{
      {"run", "MODEL", "Solve a model; the word 'run' may be left out", run_flags(), run_command},
      {"check", "MODEL", "Report a model's errors and warnings, with or without its data", model_flags(),
       check_command},
      {"explain", "MODEL", "Show each term's role, the rewrites, and the method and why", model_flags(),
       explain_command},
      {"compare", "MODEL", "Run several methods side by side, with a convergence plot", compare_flags(),
       compare_command},
      {"ast", "MODEL", "Print a model's syntax tree", {}, ast_command},
      {"fmt",
       "PATH...",
       "Format models in place",
       {{"check", "", "Change nothing, but list the files that would change, and fail if any would"}},
       fmt_command},
      {"doc",
       "[NAME]",
       "Describe a function, method or option, or list them all",
       {{"markdown", "", "Print the reference of all functions as Markdown"},
        {"names", "", "Print only the names, one a line"}},
       doc_command},
      {"lsp",
       "",
       "Serve an editor by the Language Server Protocol",
       {{"stdio", "", "Use standard input and output, as is always done; some editors pass this"},
        {"clientProcessId", "PID", "End when this process, the editor, has ended"}},
       lsp_command},
      {"completion", "SHELL", "Print the completion script for bash, zsh or fish", {}, completion_command},
      {"manual", "", "Print the manual page, for 'man -l -'", {}, manual_command}};
  return table;
}

const std::vector<Example>& examples() {
  static const std::vector<Example> table{
      {"prox lasso.prox", "Solve a model"},
      {"prox lasso.prox --data T=mine.csv --set lambda=0.5", "Use other data and another weight"},
      {"prox lasso.prox --sweep 'lambda=geomspace(100, 1, 20)'", "Follow a path"},
      {"prox lasso.prox --out results --format npy", "Keep the result"},
      {"prox lasso.prox --report lasso.html", "Make a page with plots"},
      {"prox lasso.prox --method ista --trace ista.csv", "Watch a textbook method"},
      {"prox explain lasso.prox", "See how it will be solved"},
      {"prox doc huber", "Look up a function"}};
  return table;
}

std::pair<std::string, std::string> split_binding(const std::string& flag, const std::string& text) {
  const std::size_t equals = text.find('=');
  const std::size_t first = text.find_first_not_of(' ');
  if (equals == std::string::npos || first == equals || equals + 1 == text.size()) {
    fail(bad_flag,
         fmt::format("--{} takes NAME={}, and not '{}'", flag, flag == "data" ? "PATH" : "EXPR", text),
         "put it in quotes if it holds spaces");
  }
  return {text.substr(first, text.find_last_not_of(' ', equals - 1) + 1 - first), text.substr(equals + 1)};
}

SourceFile read_source(const std::string& path) {
  const bool piped = path == "-";
  SourceFile source{piped ? "<stdin>" : path, {}};
  std::FILE* file = piped ? stdin : std::fopen(path.c_str(), "rb");
  char block[1 << 16];
  while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0) {
    source.text.append(block, std::fread(block, 1, sizeof block, file));
  }
  const int error = file == nullptr || std::ferror(file) != 0 ? errno : 0;
  if (file != nullptr && !piped) std::fclose(file);
  if (error != 0)
    fail("cannot-read", fmt::format("cannot read the model {}: {}", path, std::strerror(error)));
  return source;
}

Pipeline open_model(const Arguments& arguments) {
  Bindings bindings;
  bind_all(arguments, "data", bindings.data);
  bind_all(arguments, "set", bindings.params);
  bind_team(arguments, bindings);
  Pipeline model(read_shared_source(arguments));
  model.bindings() = std::move(bindings);
  return model;
}

Settings settings_of(const Arguments& arguments) {
  Settings settings;
  for (const Setting& setting : all_settings()) {
    const std::string flag = flag_name(setting.name);
    if (!arguments.has(flag)) continue;
    const SettingValue value = setting_value(arguments.value(flag));
    // The model would find this too, but only after reading its data.
    Options scratch;
    if (const auto allowed = apply_setting(setting, value, scratch)) {
      fail(bad_flag, fmt::format("--{} cannot be '{}'", flag, arguments.value(flag)), "it takes " + *allowed);
    }
    settings[std::string(setting.name)] = value;
  }
  return settings;
}

ExitCode exit_code(const Diagnostics& diagnostics) {
  ExitCode code = success;
  for (const Diagnostic& each : diagnostics) {
    if (each.severity != Severity::error) continue;
    code = std::max(code, each.code == bad_flag || each.code == bad_binding ? flag_fault : model_fault);
  }
  return code;
}

}  // namespace prox::cli
