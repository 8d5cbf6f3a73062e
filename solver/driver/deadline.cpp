#include "solver/driver/deadline.hpp"

#include <utility>

namespace prox {
namespace {

// Leaves most of the half second that is promised to whatever cannot be cut short.
constexpr double seconds_of_grace = 0.15;

}  // namespace

Deadline::Deadline(std::function<bool()> cancelled)
    : cancelled_(std::move(cancelled)), watch_([this] { return must_abandon(); }) {}

bool Deadline::is_cancelled() {
  if (is_cancelled_ || !cancelled_ || !cancelled_()) return is_cancelled_;
  start_clock(0);
  return is_cancelled_ = true;
}

void Deadline::start_clock(double time_limit) {
  if (is_cancelled_) return;
  started_ = std::chrono::steady_clock::now();
  limit_ = time_limit;
}

bool Deadline::must_abandon() {
  is_cancelled();
  const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - started_;
  return elapsed.count() > limit_ + seconds_of_grace;
}

}  // namespace prox
