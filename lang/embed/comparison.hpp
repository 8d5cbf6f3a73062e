// Several methods on one model, each from the model's own start.
#pragma once

#include "lang/embed/pipeline.hpp"
#include "lang/embed/plot/chart.hpp"

namespace prox {

struct Entrant {
  std::string label;
  Settings settings;  // with the method
};

struct ComparedRun {
  struct Row {
    Index iteration = 0;
    double seconds = 0;
    Index prox_calls = 0;
    double objective = not_a_number;
    double promise = not_a_number;  // the theorem's bound on the distance from the optimum
  };

  std::string label;
  Outcome result;
  std::vector<Row> rows;
  std::string theorem;  // the formula of `promise`; empty if no theorem covers the run
};

struct Comparison {
  Outcome reference;              // from `auto`, to a tight tolerance
  double optimum = not_a_number;  // the best objective that it or any run found
  std::vector<ComparedRun> runs;
};

// Every method that applies to the model under these settings, the textbook's first. Empty if the model has
// errors, which are then added to `diagnostics`.
std::vector<Entrant> entrants_that_apply(Pipeline& model, const Settings& settings, Diagnostics& diagnostics);

// Each run has a copy of the model of its own, so that none gains from another's work. Of `request`, the
// settings are those of the reference solve. Makes no runs unless that solve gives a point.
Comparison compare(Pipeline& model, const std::vector<Entrant>& entrants, const Request& request);

// A row of headings, and then a row for each run.
std::vector<std::vector<std::string>> comparison_cells(const Comparison& comparison);

enum class Effort { iterations, seconds, prox_calls };

// The distance from the optimum against the effort, with the theorems' bounds.
Chart convergence_chart(const Comparison& comparison, Effort effort);

}  // namespace prox
