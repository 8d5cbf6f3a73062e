// Small pieces of messages.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <vector>

#include "prox/source.hpp"
#include "solver/linalg/basics.hpp"

namespace prox {

// The span of a diagnostic that is about no place in the model.
inline constexpr SourceSpan nowhere{std::numeric_limits<std::uint32_t>::max(), 0, 0};

// The codes of faults in what the caller asked for, and not in the model or its data.
inline constexpr const char* bad_binding = "bad-binding";
inline constexpr const char* bad_flag = "bad-flag";

// "a", "a and b", "a, b and c", with `last_joint` for "and".
std::string listed(const std::vector<std::string>& items, std::string_view last_joint = "and");

// "1 iteration", "2 iterations".
std::string counted(Index count, std::string_view noun);

}  // namespace prox
