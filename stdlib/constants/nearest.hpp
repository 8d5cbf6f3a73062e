#pragma once

#include <span>
#include <string>
#include <string_view>

namespace prox::constants {

// The candidate that `word` is most likely a slip for; empty if none is close.
std::string nearest_word(std::string_view word, std::span<const std::string> candidates);

}  // namespace prox::constants
