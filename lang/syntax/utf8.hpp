#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace prox {

inline constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
inline constexpr char32_t replacement_character = 0xFFFD;

struct Character {
  char32_t code = 0;
  std::size_t bytes = 1;
};

// The first character of a text that is not empty. A byte that starts no valid sequence is read
// alone, as the replacement character.
Character first_character(std::string_view text);

// The columns that a character or a text takes on a terminal.
std::size_t display_width(char32_t code);
std::size_t display_width(std::string_view text);

// Replaces invalid bytes, and the control characters that a terminal would act on. Tabs stay.
std::string printable(std::string_view text);

}  // namespace prox
