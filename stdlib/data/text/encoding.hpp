#pragma once

#include "stdlib/data/input.hpp"

namespace prox::data {

// Converts from the encoding that is named or that the first bytes show, and drops a byte-order mark.
// Other text is left as it is, so that a large file of numbers is not read twice: see to_utf8.
Input decode_text(const Input& input, const std::optional<std::string>& encoding = {});

bool is_utf8(std::string_view text);

// Takes each byte that is not UTF-8 as Windows-1252, and joins accents to their letters (NFC).
std::string to_utf8(std::string_view text);

// Lower case, for the letters of ASCII.
std::string lower_case(std::string_view text);

// UTF-8 in lower case and without spaces, so that labels which differ only in those are equal.
std::string without_case_or_spaces(std::string_view text);

}  // namespace prox::data
