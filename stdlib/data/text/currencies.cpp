#include "stdlib/data/text/currencies.hpp"

#include <utf8proc.h>

#include <algorithm>

#include "stdlib/data/text/words.hpp"

namespace prox::data {
namespace {

// Codes that are also common words or names, such as ALL, TOP and CUP, are left out.
constexpr std::string_view currency_words[] = {
    "AED", "ARS", "AUD", "BDT", "BGN", "BRL", "CAD",  "CHF", "CLP", "CNY", "COP", "CZK", "DKK", "EGP",
    "EUR", "GBP", "HKD", "HUF", "IDR", "ILS", "INR",  "ISK", "JPY", "KES", "KRW", "MXN", "MYR", "NGN",
    "NOK", "NZD", "PHP", "PKR", "PLN", "RMB", "RON",  "RSD", "RUB", "SAR", "SEK", "SGD", "THB", "TRY",
    "TWD", "UAH", "USD", "VND", "ZAR", "Fr.", "SFr.", "Ft",  "Kč",  "kr",  "kr.", "Kr",  "Kr.", "lei",
    "RM",  "Rp",  "Rs",  "Rs.", "TL",  "zł",  "руб.", "грн", "лв.", "円",  "元",  "원"};
constexpr std::string_view currency_countries[] = {"A",  "AU", "C",  "CA", "CN", "E",  "HK", "JP",
                                                   "MX", "NT", "NZ", "R",  "S",  "SG", "US", "U"};

bool is_currency_sign(std::string_view text) {
  utf8proc_int32_t code = 0;
  const auto length =
      utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &code);
  return length > 0 && length == std::ssize(text) && utf8proc_category(code) == UTF8PROC_CATEGORY_SC;
}

bool is_currency(std::string_view word) {
  if (word.size() < 2) return word == "$";
  const std::size_t letters = std::min(word.find_first_not_of("ACEGHJKMNPRSTUXZ"), word.size());
  if (is_currency_sign(word.substr(letters)))
    return letters == 0 || std::ranges::count(currency_countries, word.substr(0, letters)) > 0;
  return std::ranges::count(currency_words, word) > 0;
}

bool is_part_of_number(char c) {
  return is_digit(c) || c == ' ' || c == '+' || c == '-' || c == '(' || c == ')';
}

// CAD1 is a gene, and RM12 a room.
bool may_be_a_label(std::string_view currency, std::string_view rest) {
  return static_cast<unsigned char>(currency.back()) < 0x80 && currency.back() != '$' &&
         rest.find_first_of(" .,'") == std::string_view::npos;
}

}  // namespace

std::string_view take_currency(std::string_view& text) {
  std::string_view front(text.begin(), std::ranges::find_if(text, is_part_of_number));
  if (!is_currency(front) && (front.ends_with('.') || front.ends_with(','))) front.remove_suffix(1);  // $.50
  if (is_currency(front) && !may_be_a_label(front, text.substr(front.size()))) {
    text.remove_prefix(std::min(text.find_first_not_of(' ', front.size()), text.size()));
    return front;
  }
  std::string_view back(std::find_if(text.rbegin(), text.rend(), is_part_of_number).base(), text.end());
  if (!is_currency(back) && back.starts_with('.')) back.remove_prefix(1);  // 5.€
  if (!is_currency(back) || may_be_a_label(back, text.substr(0, text.size() - back.size()))) return {};
  text.remove_suffix(back.size());
  while (text.ends_with(' ')) text.remove_suffix(1);
  return back;
}

}  // namespace prox::data
