#pragma once

#include <string>

#include "prox/source.hpp"

namespace prox {

// The text of a span on one line, without comments, and cut to `width` characters with "...".
std::string excerpt(const Sources& sources, SourceSpan span, std::size_t width = 60);

}  // namespace prox
