// What one cell of a table means.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox::data {

// A number as programs write it, with the given decimal mark.
std::optional<double> plain_number(std::string_view text, char decimal = '.');
std::optional<Index> whole_number(std::string_view text);

// A number as people write it: also with thousands separators, a currency, a percent sign, a minus of
// another shape or behind it, or in an accountant's brackets. The text is UTF-8.
std::optional<double> written_number(std::string_view text, char decimal);
// That of such a number, if it has one.
std::string currency_of(std::string_view text);

// Empty, NA, NaN or ?.
bool is_missing(std::string_view text);
// What stands for a missing cell only among numbers, such as null, #N/A or one of the symbols below.
bool is_placeholder(std::string_view text);
// A dash, or the dots, stars and letters by which statistical offices mark what is unknown or withheld.
bool is_missing_symbol(std::string_view text);
// Of any length, and perhaps beside a currency. It may also stand for zero.
bool is_dash(std::string_view text);
// The numbers among the marks of `missing`.
std::vector<double> numeric_marks(std::span<const std::string> marks);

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
