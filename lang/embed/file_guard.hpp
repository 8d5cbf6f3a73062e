// Keeps a solve from answering for data that was saved again under it.
#pragma once

#include <functional>

#include "lang/check/checker.hpp"

namespace prox {

inline constexpr const char* file_changed = "file-changed";  // the code of that error

// Wraps `cancelled`, so that a solve also ends once a file that is mapped has changed.
void stop_at_change(const Checker& checker, std::function<bool()>& cancelled);

// The error, if such a file has changed. With a team, all its processes must ask, and all get one.
std::optional<Diagnostic> error_of_change(const Checker& checker, Team* team);

}  // namespace prox
