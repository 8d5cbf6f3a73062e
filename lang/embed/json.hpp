// What `--json` prints. Each is one object, on one line.
#pragma once

#include <span>
#include <string>

#include "lang/embed/explanation.hpp"
#include "lang/embed/outcome.hpp"
#include "prox/result.hpp"

namespace prox {

std::string result_json(const Outcome& result, const Sources& sources, bool with_variables = true);
// The same with these diagnostics, in place of the result's.
std::string located_result_json(const Outcome& result, std::span<const LocatedDiagnostic> diagnostics,
                                bool with_variables = true);

// Leaves out the `text`.
LocatedDiagnostic with_place(const Diagnostic& diagnostic, const Sources& sources);
// How a value that has no declaration is written: 0 for a number, 1 for a vector, else 2.
int dimensions_of(const Matrix& value);

// `results` are from result_json.
std::string sweep_json(std::string_view parameter, std::span<const std::string> results);

std::string check_json(const Diagnostics& diagnostics, const Sources& sources);

std::string explanation_json(const Explanation& explanation, const Sources& sources);

}  // namespace prox
