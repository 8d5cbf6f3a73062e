#pragma once

#include <chrono>

#include "solver/driver/options.hpp"
#include "solver/linalg/work.hpp"

namespace prox {

// Keeps a solve's time limit and cancellation wherever the work is. A method hears of either between its
// steps, and then has a moment to hand in its point; work that outlasts that moment ends in an Interruption.
class Deadline {
 public:
  explicit Deadline(std::function<bool()> cancelled);

  // The caller's own function need say so only once.
  bool is_cancelled();
  void start_clock(double time_limit);
  Status reason() const { return is_cancelled_ ? Status::interrupted : Status::time_limit; }

 private:
  bool must_abandon();

  std::function<bool()> cancelled_;
  bool is_cancelled_ = false;
  std::chrono::steady_clock::time_point started_;
  double limit_ = infinity;  // in seconds from then
  WorkWatch watch_;
};

}  // namespace prox
