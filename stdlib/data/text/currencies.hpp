#pragma once

#include <string_view>

namespace prox::data {

// Takes a currency off either end of a cell in UTF-8, and returns it; empty if there is none. It is a sign
// (€), a sign with its country (R$), a code (CHF) or an abbreviation (kr).
std::string_view take_currency(std::string_view& text);

}  // namespace prox::data
