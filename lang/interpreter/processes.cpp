#include "lang/interpreter/processes.hpp"

#include <fmt/core.h>

#include <charconv>
#include <cstdlib>

#include "lang/embed/wording.hpp"
#include "lang/interpreter/terminal.hpp"
#include "solver/problem/divided/team.hpp"

namespace prox::cli {

bool join(Team& team, Arguments& arguments) {
  const std::string& name = arguments.command->name;
  if (name == "compare") fail(bad_flag, "compare does not divide rows among processes", "run it with prox");
  if (name != "run" && name != "check" && name != "explain") return team.leads();
  arguments.team = &team;
  if (team.leads()) return true;
  for (const char* flag : {"out", "format", "trace", "checkpoint", "json", "verbose"})
    arguments.flags.erase(flag);
  // Making the page takes rounds, so every process makes it.
  if (arguments.has("report")) arguments.flags["report"] = {"/dev/null"};
  arguments.flags["quiet"] = {""};
  return true;
}

void together(const Arguments& arguments, const std::function<void()>& work) {
  Team* team = arguments.team;
  if (team == nullptr) return work();
  std::exception_ptr failure;
  std::string message;
  try {
    work();
  } catch (...) {
    failure = std::current_exception();
    message = current_failure().message;
  }
  const double first = -team->max(failure ? -team->rank() : -infinity);
  if (first == infinity) return;
  message = team->broadcast(message, static_cast<int>(first));
  if (failure) std::rethrow_exception(failure);
  fail("other-process", fmt::format("process {}: {}", first, message));
}

SourceFile read_shared_source(const Arguments& arguments) {
  SourceFile source;
  together(arguments, [&] {
    if (arguments.team == nullptr || arguments.team->leads()) source = read_source(arguments.operand);
  });
  if (arguments.team == nullptr) return source;
  return {arguments.team->broadcast(source.path), arguments.team->broadcast(source.text)};
}

void bind_team(const Arguments& arguments, Bindings& bindings) {
  bindings.team = arguments.team;
  if (arguments.team == nullptr) return;
  const char* own = std::getenv("PROX_GATHER_LIMIT");
  const std::string text = arguments.team->broadcast(own != nullptr ? own : "");
  if (text.empty()) return;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), bindings.gather_limit);
  if (error != std::errc() || end != text.data() + text.size() || bindings.gather_limit < 0)
    fail(bad_flag, fmt::format("PROX_GATHER_LIMIT cannot be '{}'", text),
         "it takes a whole number of entries");
}

void TrafficLog::log(std::string_view stage) {
  if (team_ == nullptr) return;
  const auto [rounds, bytes] = team_->traffic();
  print_error(fmt::format("{}: {} rounds, {} bytes from each of {} processes\n", stage, rounds - rounds_,
                          bytes - bytes_, team_->size()));
  rounds_ = rounds;
  bytes_ = bytes;
}

}  // namespace prox::cli
