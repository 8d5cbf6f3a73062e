// The commands and their flags. These tables feed the parser, the help, completion and the manual page.
#pragma once

#include <exception>
#include <map>
#include <string>
#include <vector>

#include "lang/embed/pipeline.hpp"

namespace prox::cli {

enum ExitCode : int { success = 0, model_fault = 1, flag_fault = 2, no_optimum = 3, cut_short = 4 };

// Ends a command with an error that is about no place in the model.
struct Failure : std::exception {
  Diagnostic diagnostic;
};

[[noreturn]] void fail(std::string code, std::string message, std::string hint = {});

// The error that the exception in flight stands for.
Diagnostic current_failure();

struct Flag {
  std::string name;         // without the dashes
  std::string placeholder;  // empty if it takes no value
  std::string summary;
  std::string group = "Options";
  std::vector<std::string> words;  // that its value may be
  bool repeatable = false;
};

struct Arguments;

struct Command {
  std::string name;
  std::string operand;  // "MODEL"; in square brackets if it may be left out; "PATH..." for one or more
  std::string summary;
  std::vector<Flag> flags;
  ExitCode (*run)(const Arguments&) = nullptr;
};

struct Arguments {
  const Command* command = nullptr;
  std::string operand;
  std::vector<std::string> operands;                      // in its place, for a command that takes several
  std::map<std::string, std::vector<std::string>> flags;  // those that were given
  Team* team = nullptr;                                   // under prox-mpi

  bool has(const std::string& flag) const { return flags.contains(flag); }
  std::string value(const std::string& flag, const std::string& fallback = {}) const {
    return has(flag) ? flags.at(flag).back() : fallback;
  }
};

struct Example {
  std::string_view command;
  std::string_view purpose;
};

inline constexpr std::string_view tagline = "solve optimisation models written as plain mathematics";

const std::vector<Command>& commands();
const std::vector<Example>& examples();

// Throws Failure. There is no command after --help or --version, which this answers itself.
Arguments parse_arguments(std::vector<std::string> words);

// The model that the operand names, with --data and --set bound. Throws Failure.
Pipeline open_model(const Arguments& arguments);
Settings settings_of(const Arguments& arguments);
// Splits the NAME=VALUE of a flag. Throws Failure.
std::pair<std::string, std::string> split_binding(const std::string& flag, const std::string& text);
SourceFile read_source(const std::string& path);

ExitCode exit_code(const Diagnostics& diagnostics);

// The whole program, and its exit code.
int run_program(const std::vector<std::string>& words, Team* team = nullptr);

ExitCode run_command(const Arguments& arguments);
ExitCode check_command(const Arguments& arguments);
ExitCode explain_command(const Arguments& arguments);
ExitCode compare_command(const Arguments& arguments);
ExitCode ast_command(const Arguments& arguments);
ExitCode fmt_command(const Arguments& arguments);
ExitCode lsp_command(const Arguments& arguments);
ExitCode doc_command(const Arguments& arguments);
ExitCode completion_command(const Arguments& arguments);
ExitCode manual_command(const Arguments& arguments);

}  // namespace prox::cli
