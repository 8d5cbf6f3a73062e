#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lang/check/checker.hpp"
#include "solver/driver/options.hpp"

namespace prox {

// The version of the JSON, and of the folders of results.
inline constexpr int result_format = 1;

struct Seconds {
  double load = 0;
  double compile = 0;
  double solve = 0;
  double write = 0;
};

// The multiplier of a named constraint.
struct Dual {
  std::string name;
  std::vector<Matrix> parts;  // one, unless it is a list
  bool is_list = false;       // of the passes of a loop, or the links of a long chain
};

// A number that is not known is NaN. There is no point, and so no variables, outputs or duals, after an
// error in the model, and where it is infeasible or unbounded.
struct Outcome {
  std::optional<Status> status;  // absent after an error
  double objective = not_a_number;
  double bound = not_a_number;  // proven: below the minimum, or above the maximum
  double violation = not_a_number;
  std::string method;  // where one handed over to another, "first+second"
  Index iterations = 0;
  Seconds seconds;
  std::vector<NamedValue> params;
  std::vector<NamedValue> variables;
  std::vector<NamedValue> outputs;
  std::vector<Dual> duals;
  Diagnostics diagnostics;
};

std::string_view status_name(std::optional<Status> status);

// What `optimal` rests on: "gap", or "residuals" where it comes with no bound. Empty for any other status.
std::string_view proof_name(std::optional<Status> status, double bound);

// The distance from the objective to the bound, relative to the larger; NaN without a bound.
double relative_gap(double objective, double bound);

}  // namespace prox
