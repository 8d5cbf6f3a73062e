// Results as one HTML page, which has no script and needs no other file. Its size does not grow with the
// model's.
#pragma once

#include "lang/embed/comparison.hpp"
#include "lang/embed/report/findings.hpp"
#include "lang/embed/report/paths.hpp"

namespace prox {

// Gathers a solve, or the solves of a sweep, as they happen.
class Report {
 public:
  // Has `request` tell this report of its solves, as well as whom it already tells.
  void listen(Request& request);
  // The page of the solve that has just ended. The model is asked for its plan, under the solve's settings.
  std::string page(const Outcome& result, Pipeline& model, const Settings& settings);

  // After each solve of a sweep, whose table already holds its row.
  void add(const Outcome& result, const SweepTable& sweep);
  // Leaves the parameter bound to the value whose solve the page shows in full.
  std::string sweep_page(Pipeline& model, const Settings& settings, const SweepTable& sweep,
                         const Diagnostics& diagnostics) const;

 private:
  struct Solve {
    Outcome result;
    Findings findings;
    std::vector<Progress> trace;
  };

  void observe(Progress row);
  static Html details(const Solve& solve, Pipeline& model, const Settings& settings);

  Solve current_;
  Index rows_seen_ = 0;
  Index next_kept_row_ = 0;
  bool last_row_is_kept_ = true;
  std::map<std::size_t, Solve> kept_;  // the solves that the page may show in full, by their number
  std::size_t latest_ = 0;             // with a point, if any has one
  std::map<std::optional<Status>, Index> statuses_;
  std::vector<Paths> output_paths_, variable_paths_;
};

// A comparison without runs shows why there are none.
std::string comparison_page(const Comparison& comparison, Pipeline& model);

}  // namespace prox
