// What one cell of a table means.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "solver/linalg/basics.hpp"

namespace prox::data {

// A number as programs write it, with the given decimal mark.
std::optional<double> plain_number(std::string_view text, char decimal = '.');
std::optional<Index> whole_number(std::string_view text);

// A number as people write it: also with thousands separators, a currency, a percent sign, a minus of
// another shape or behind it, or in an accountant's brackets. The text is UTF-8.
std::optional<double> written_number(std::string_view text, char decimal);

// Empty, NA, NaN or ?.
bool is_missing(std::string_view text);
// What stands for a missing cell only among numbers, such as null or #N/A.
bool is_placeholder(std::string_view text);

enum class CellKind {
  missing,
  text,
  number,         // the same with either decimal mark
  point_number,   // 1.5
  comma_number,   // 1,5
  either_number,  // 1,234 or 1.234
};
CellKind classify(std::string_view text);
inline bool is_number(CellKind kind) { return kind >= CellKind::number; }

// An apostrophe before a name keeps a spreadsheet from running it, and a reader from taking it for a number.
bool needs_text_mark(std::string_view name);
void remove_text_mark(std::string& cell);

}  // namespace prox::data
