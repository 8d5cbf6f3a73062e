// What a report tells of a solution beyond its numbers. It needs the model's graph, which a solve drops.
#pragma once

#include <functional>

#include "lang/embed/outcome.hpp"

namespace prox {

struct VariableFinding {
  Matrix data;  // what the objective or an equation holds it close to; NaN where nothing does, or empty
  bool is_image = false;  // the model takes its total variation or convolves it in two dimensions
};

struct ActiveEntry {
  std::string label;
  double multiplier = 0;
};

struct ConstraintFinding {
  SourceSpan span;
  std::string read_as;  // where it was solved in another spelling, to which the multipliers then belong
  Index entries = 0;    // of a semidefinite constraint, eigenvalues
  Index active = 0;
  double least_slack = infinity;     // of the entries that are not active
  std::vector<ActiveEntry> largest;  // the active entries with the largest multipliers, largest first
  Matrix semidefinite_multiplier;    // else empty
};

struct Findings {
  double tol = not_a_number;
  std::vector<VariableFinding> variables;
  std::vector<ConstraintFinding> constraints;
  Index unexamined = 0;  // the constraints after those
};

// For some of Graph::constraints, the multipliers of each relation.
using MultipliersOf = std::function<std::vector<std::vector<Matrix>>(std::span<const Index> constraints)>;

// For an analysed graph, and a result that has a point.
Findings gather_findings(const Graph& graph, const Sources& sources, const Outcome& result, double tol,
                         const MultipliersOf& multipliers);

// One for each of the graph's variables.
std::vector<VariableFinding> find_data(const Graph& graph);

}  // namespace prox
