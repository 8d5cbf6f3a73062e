#pragma once

#include <functional>
#include <optional>
#include <string>

#include "solver/linalg/basics.hpp"

namespace prox {

enum class Status {
  optimal,
  stationary,
  infeasible,
  unbounded,
  iteration_limit,
  time_limit,
  interrupted,
  stalled,
};

// What `optimal` rests on.
enum class Proof {
  none,       // the status is another
  gap,        // a proven bound meets the objective
  residuals,  // no bound could be proven, and the optimality conditions hold with a wide margin
};

// The settings of the textbook methods.
struct TextbookOptions {
  enum class StepRule { automatic, fixed, lipschitz, backtracking };
  enum class Momentum { tau, ratio };
  enum class Schedule { constant, sqrt, harmonic };
  enum class BatchOrder { random, cyclic };

  StepRule step_rule = StepRule::automatic;
  double step = 0;  // when fixed
  double shrink = 0.5;
  double initial_step = 1;
  Momentum momentum = Momentum::tau;
  bool restart = false;
  Schedule schedule = Schedule::sqrt;
  bool average = false;
  Index batch = 0;  // 0 takes all rows
  BatchOrder order = BatchOrder::random;
};

// One row of a trace. What is not known is NaN.
struct Progress {
  Index iteration = 0;
  double seconds = 0;
  double objective = not_a_number;
  double bound = not_a_number;
  double violation = not_a_number;
  double step = not_a_number;
  double gradient_mapping = not_a_number;  // its norm
  Index prox_calls = 0;                    // so far
  std::string_view method;
  ConstSpan x;  // valid during the call
};

struct Options {
  std::string method = "auto";
  double tol = 1e-6;
  std::optional<Index> max_iter;
  double time_limit = infinity;
  int threads = 0;  // 0 takes all cores
  TextbookOptions textbook;
  bool resume = false;  // the warm start may be the solution already, and is judged before any step
  // Other processes take the same course, so no decision may rest on the work that this one has done.
  bool lockstep = false;

  // Called each time the certificate judges a point; with `trace`, a textbook method calls it every step.
  std::function<void(const Progress&)> on_progress;
  bool trace = false;
  // Polled often. Returning true ends the solve as interrupted.
  std::function<bool()> cancelled;
};

}  // namespace prox
