// What a solve gives back. Include <prox/prox.hpp>. A Result owns its contents, and may outlive its Model.
// Its fields are those of `prox run --json`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <limits>
#include <string>
#include <string_view>
#include <vector>

#include "prox/export.h"
#include "prox/source.hpp"

namespace prox {

enum class SolveStatus {
  optimal,     // convex, and solved to the tolerance
  stationary,  // not proven convex; first-order conditions hold
  // These two have no point. A diagnostic names the constraints or variables involved.
  infeasible,
  unbounded,
  // These four have the best point so far.
  iteration_limit,
  time_limit,
  interrupted,
  stalled,
  error,  // no point: see the diagnostics
};

// As the JSON spells it: "iteration_limit".
PROX_API std::string_view to_string(SolveStatus status);

struct LocatedDiagnostic : Diagnostic {
  std::string file;  // empty, with line and column 0, if it is about no place in a model
  int line = 0;
  int column = 0;
  std::string text;  // as a terminal shows it: the place, the message, the line with a caret, the hint
};

struct PROX_API NamedArray {
  std::string name;
  std::ptrdiff_t rows = 0;
  std::ptrdiff_t cols = 0;
  int dimensions = 0;          // 0 for a number, 1 for a vector, 2 for a matrix
  std::vector<double> values;  // column by column
  // Empty unless the data named them.
  std::vector<std::string> row_names;
  std::vector<std::string> column_names;

  // Counting from 0. NaN outside the array.
  double operator()(std::ptrdiff_t row = 0, std::ptrdiff_t col = 0) const;
};

// The multiplier of a named constraint.
struct Multiplier {
  std::string name;
  std::vector<NamedArray> parts;  // one, unless it is a list
  bool is_list = false;           // with a part for each pass of a loop, or each link of a long chain
};

// A number that is not known is NaN.
struct PROX_API Result {
  struct Seconds {
    double load = 0;
    double compile = 0;
    double solve = 0;
  };

  SolveStatus status = SolveStatus::error;
  double objective = std::numeric_limits<double>::quiet_NaN();
  double bound = std::numeric_limits<double>::quiet_NaN();      // on the optimum; proven, never an estimate
  double violation = std::numeric_limits<double>::quiet_NaN();  // the largest, in its constraint's units
  std::string method;
  std::int64_t iterations = 0;
  Seconds seconds;
  std::vector<NamedArray> params;  // each list is in the model's order
  std::vector<NamedArray> variables;
  std::vector<NamedArray> outputs;
  std::vector<Multiplier> duals;
  std::vector<LocatedDiagnostic> diagnostics;
  std::exception_ptr exception;  // what a callback threw, if that ended the solve

  // What `optimal` rests on: "gap" where the bound meets the objective, and "residuals" where no bound could
  // be proven. Empty for any other status.
  std::string_view proof() const;

  // An array without entries if there is none of that name.
  const NamedArray& variable(std::string_view name) const;
  const NamedArray& output(std::string_view name) const;

  // The text of `prox run --json`.
  std::string json() const;
};

}  // namespace prox
