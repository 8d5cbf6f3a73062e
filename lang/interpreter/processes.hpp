// What a command does differently when it is one of a team of processes. Without a team, nothing.
#pragma once

#include <functional>

#include "lang/interpreter/commands.hpp"

namespace prox::cli {

// Leaves the printing and the writing to the first process. False if this one has no part in the command.
bool join(Team& team, Arguments& arguments);

// Runs work that may fail on some processes alone, and fails on all.
void together(const Arguments& arguments, const std::function<void()>& work);

// The model as the first process reads it: the others have no standard input.
SourceFile read_shared_source(const Arguments& arguments);
void bind_team(const Arguments& arguments, Bindings& bindings);

// With --verbose, logs what has been exchanged since the last call.
class TrafficLog {
 public:
  explicit TrafficLog(const Arguments& arguments)
      : team_(arguments.has("verbose") ? arguments.team : nullptr) {}
  void log(std::string_view stage);

 private:
  const Team* team_;
  Index rounds_ = 0;
  Index bytes_ = 0;
};

}  // namespace prox::cli
