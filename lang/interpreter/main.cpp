#include <fmt/core.h>

#include <algorithm>
#include <csignal>

#include "lang/embed/json.hpp"
#include "lang/embed/wording.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/terminal.hpp"

namespace prox::cli {
namespace {

// The error that the exception in flight stands for.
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

ExitCode run_words(const std::vector<std::string>& words) {
  try {
    const Arguments arguments = parse_arguments(words);
    return arguments.command != nullptr ? arguments.command->run(arguments) : success;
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
}  // namespace prox::cli

int main(int count, char** words) {
  std::signal(SIGXFSZ, SIG_IGN);  // so that a limit on a file's size is a failed write, which is reported
  const int code = prox::cli::run_words({words + 1, words + count});
  return prox::cli::finish_output() ? code : std::max<int>(code, prox::cli::model_fault);
}
