// From the pipeline's results to the public ones, which share nothing with the model.
#pragma once

#include "lang/embed/outcome.hpp"
#include "prox/result.hpp"

namespace prox::api {

std::vector<LocatedDiagnostic> located(const Diagnostics& diagnostics, const Sources& sources);
Result public_result(const Outcome& outcome, const Sources& sources);

}  // namespace prox::api
