#include "lang/embed/file_guard.hpp"

#include "lang/embed/stopwatch.hpp"
#include "lang/embed/wording.hpp"
#include "solver/problem/divided/team.hpp"
#include "stdlib/data/file_watch.hpp"

namespace prox {
namespace {

// A copy in memory stays whole, whatever becomes of its file.
bool is_spoilt(const std::shared_ptr<const FileWatch>& file) { return file->is_mapped() && file->changed(); }

}  // namespace

void stop_at_change(const Checker& checker, std::function<bool()>& cancelled) {
  constexpr double interval = 0.05;  // in seconds, since each look is a system call
  auto files = checker.viewed_files();
  if (files.empty()) return;
  cancelled = [files = std::move(files), asked = std::move(cancelled), clock = Stopwatch(), due = interval,
               changed = false]() mutable {
    if (!changed && clock.seconds() > due) {
      changed = std::ranges::any_of(files, is_spoilt);
      due = clock.seconds() + interval;
    }
    return changed || (asked && asked());
  };
}

std::optional<Diagnostic> error_of_change(const Checker& checker, Team* team) {
  const auto files = checker.viewed_files();
  const auto spoilt = std::ranges::find_if(files, is_spoilt);
  std::string message, hint;
  if (spoilt != files.end()) {
    const DataError error = (*spoilt)->error();
    message = error.what();
    hint = error.hint;
  }
  if (team && team->any(!message.empty())) message = std::ranges::max(team->gather(message));
  if (message.empty()) return std::nullopt;
  return Diagnostic{Severity::error, file_changed, std::move(message), std::move(hint), nowhere};
}

}  // namespace prox
