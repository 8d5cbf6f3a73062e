#include "lang/interpreter/checkpoint.hpp"

#include <cmath>
#include <utility>

#include "lang/embed/file_guard.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/results_folder.hpp"
#include "lang/interpreter/terminal.hpp"

namespace prox::cli {

void Checkpoint::require_free(std::vector<std::string> inputs, bool is_start) {
  inputs_ = std::move(inputs);
  ResultsFolder trial(folder_, "npy", model_, false);
  trial.spare(inputs_);
  trial.require_free(1, is_start);
}

// At most a tenth of the work is lost, or a minute of it, and saving takes a twentieth of the time at most.
void Checkpoint::observe(const Progress& progress) {
  const double now = clock_.seconds();
  if (now < due_ || progress.x.empty() ||
      !std::ranges::all_of(progress.x, [](double v) { return std::isfinite(v); }))
    return;
  if (error_of_change(model_.checker(), nullptr)) return;  // the point is of other data
  save(model_.snapshot(progress));
  due_ = now + std::max(std::clamp(now / 10, 0.1, 60.0), 20 * (clock_.seconds() - now));
}

// A full disk is no reason to lose the solve as well.
void Checkpoint::save(Outcome result) {
  if (result.variables.empty()) return;
  try {
    ResultsFolder folder(folder_, "npy", model_, false);
    folder.spare(inputs_);
    folder.add(result);
    report(folder.commit(), {}, false);
  } catch (const std::exception&) {
    Diagnostic warning = current_failure();
    warning.severity = Severity::warning;
    warning.message = "a checkpoint was not saved: " + warning.message;
    if (!std::exchange(warned_, true)) report({warning}, {}, false);
  }
}

}  // namespace prox::cli
