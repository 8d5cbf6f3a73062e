// Results, as a person wants to read them.
#pragma once

#include <string>

#include "lang/embed/explanation.hpp"
#include "lang/embed/outcome.hpp"
#include "lang/embed/report/sweep_table.hpp"
#include "lang/interpreter/grid.hpp"

namespace prox::cli {

// Long values are abridged, unless `whole`.
std::string result_text(const Outcome& result, bool whole);

std::string explanation_text(const Explanation& explanation, const Sources& sources);

std::string sweep_text(const SweepTable& table);

}  // namespace prox::cli
