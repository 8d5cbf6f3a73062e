#pragma once

#include <string>

#include "lang/embed/outcome.hpp"

namespace prox {

// One result as a compact piece of HTML, for a notebook: the status, each variable and output drawn as suits
// it, and the multipliers. It has no script, and its styles touch nothing outside it.
std::string result_fragment(const Outcome& result);

}  // namespace prox
