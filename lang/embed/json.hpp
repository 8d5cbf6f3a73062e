// What `--json` prints. Each is one object, on one line.
#pragma once

#include <span>
#include <string>

#include "lang/embed/explanation.hpp"
#include "lang/embed/outcome.hpp"

namespace prox {

std::string result_json(const Outcome& result, const Sources& sources, bool with_variables = true);

// `results` are from result_json.
std::string sweep_json(std::string_view parameter, std::span<const std::string> results);

std::string check_json(const Diagnostics& diagnostics, const Sources& sources);

std::string explanation_json(const Explanation& explanation, const Sources& sources);

}  // namespace prox
