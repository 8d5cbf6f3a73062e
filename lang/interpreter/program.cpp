#include <fmt/core.h>

#include <algorithm>
#include <csignal>

#include "lang/embed/json.hpp"
#include "lang/embed/wording.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/processes.hpp"
#include "lang/interpreter/terminal.hpp"
#include "stdlib/data/file_watch.hpp"

namespace prox::cli {

Diagnostic current_failure() {
  try {
    throw;
  } catch (const Failure& failure) {
    return failure.diagnostic;
  } catch (const DataError& error) {
    return {Severity::error, "file", error.what(), error.hint, nowhere};
  } catch (const std::bad_alloc&) {
    return {Severity::error, "out-of-memory", "out of memory", "", nowhere};
  } catch (const std::exception& error) {
    return {Severity::error, "internal", fmt::format("internal error: {}", error.what()),
            "this is a fault in prox; please report it, with the model", nowhere};
  }
}

namespace {

ExitCode run_words(const std::vector<std::string>& words, Team* team) {
  try {
    Arguments arguments = parse_arguments(words);
    if (arguments.command == nullptr || (team != nullptr && !join(*team, arguments))) return success;
    return arguments.command->run(arguments);
  } catch (...) {
    const Diagnostics diagnostics{current_failure()};
    if (std::ranges::count(words, "--json") > 0) {
      print_line(result_json({.diagnostics = diagnostics}, {}));
    } else {
      report(diagnostics, {}, false);
    }
    return exit_code(diagnostics);
  }
}

}  // namespace

int run_program(const std::vector<std::string>& words, Team* team) {
  std::signal(SIGXFSZ, SIG_IGN);  // so that a limit on a file's size is a failed write, which is reported
  guard_mapped_files();
  const int code = run_words(words, team);
  return finish_output() ? code : std::max<int>(code, model_fault);
}

}  // namespace prox::cli
