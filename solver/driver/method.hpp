// What a method declares.
#pragma once

#include "solver/driver/monitor.hpp"

namespace prox {

// A method's answer to "could you solve this, and at what cost?".
struct Assessment {
  bool applies = false;
  std::string reason;      // why it does, or why not
  double cost = infinity;  // a rough count of multiplications to a tolerance of 1e-6
  double memory = 0;       // bytes
  std::vector<std::pair<std::string, std::string>> facts;  // for `explain`: {"rate", "O(1/k²)"}
};

struct Method {
  std::string_view name;
  std::string_view summary;
  bool textbook = false;  // runs only when named, on the problem as written
  // Must be quick, as the planner asks every method: no pass over the data unless `thorough`.
  Assessment (*assess)(const Problem&, const Options&, bool thorough) = nullptr;
  // Runs from `start` until the monitor says to stop, and judges its last point. Returning earlier means
  // that it has stalled, and the next method takes over from the best point.
  void (*run)(const Problem&, const Iterate& start, Monitor&) = nullptr;
  bool resumes = false;  // loses little by being stopped and started again from the best point
};

const std::vector<Method>& methods();

}  // namespace prox
