#include "stdlib/data/text/cells.hpp"

#include <fast_float/fast_float.h>

#include <charconv>
#include <cmath>

#include "stdlib/data/text/currencies.hpp"
#include "stdlib/data/text/encoding.hpp"
#include "stdlib/data/text/words.hpp"

namespace prox::data {
namespace {

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  while (text.starts_with(' ')) text.remove_prefix(1);
  return true;
}

bool take_suffix(std::string_view& text, std::string_view suffix) {
  if (!text.ends_with(suffix)) return false;
  text.remove_suffix(suffix.size());
  while (text.ends_with(' ')) text.remove_suffix(1);
  return true;
}

// Replaces typographers' signs and spaces, and full-width digits, by their ASCII.
std::string in_ascii(std::string_view text) {
  constexpr std::pair<std::string_view, char> lookalikes[] = {
      {"−", '-'}, {"–", '-'}, {"\u00A0", ' '}, {"\u202F", ' '}, {"\u2009", ' '}, {"’", '\''}, {"％", '%'}};
  std::string result;
  while (!text.empty()) {
    std::size_t length = 1;
    char c = text[0];
    if (text.size() >= 3 && text.starts_with("\xEF\xBC") && text[2] >= '\x8B' && text[2] <= '\x99') {
      length = 3;
      c = static_cast<char>('+' + (text[2] - '\x8B'));
    } else if (static_cast<unsigned char>(c) >= 0x80) {
      for (const auto& [other, ascii] : lookalikes) {
        if (text.starts_with(other)) std::tie(length, c) = std::pair(other.size(), ascii);
      }
    }
    result += c;
    text.remove_prefix(length);
  }
  return result;
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = {text.begin(), std::ranges::find_if_not(text, is_digit)};
  text.remove_prefix(digits.size());
  return digits;
}

// The digits before the decimal mark, without their separators. Groups have three digits, or in India two
// before the last.
std::optional<std::string> take_whole_part(std::string_view& text, char decimal) {
  std::string digits(take_digits(text));
  const char mark = text.empty() ? decimal : text[0];
  if (mark == decimal || std::string_view(",. '").find(mark) == std::string_view::npos) return digits;
  if (digits.empty() || digits.size() > 3 || digits[0] == '0') return {};
  const bool may_be_indian = mark == ',' && digits.size() < 3;
  std::size_t last_size = 0;
  while (text.starts_with(mark)) {
    text.remove_prefix(1);
    const std::string_view group = take_digits(text);
    last_size = group.size();
    if (last_size != 3 && !(last_size == 2 && may_be_indian)) return {};
    digits += group;
  }
  return last_size == 3 ? std::optional(digits) : std::nullopt;
}

// Takes off what stands round the digits, and returns the sign; 0 if there are two.
int take_sign(std::string_view& text, std::string_view& currency) {
  if (!text.empty() && is_digit(text.front()) && is_digit(text.back())) return 1;
  int minuses = 0;
  currency = take_currency(text);
  if (text.starts_with('(') && take_suffix(text, ")")) minuses += take_prefix(text, "(") ? 1 : 0;
  if (!take_prefix(text, "+")) minuses += take_prefix(text, "-") ? 1 : 0;
  minuses += take_suffix(text, "-") ? 1 : 0;
  if (currency.empty()) currency = take_currency(text);
  return minuses > 1 ? 0 : 1 - 2 * minuses;
}

}  // namespace

std::optional<double> plain_number(std::string_view text, char decimal) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  double value = 0;
  const char* end = text.data() + text.size();
  const auto result = fast_float::from_chars_advanced(
      text.data(), end, value, fast_float::parse_options(fast_float::chars_format::general, decimal));
  return result.ec == std::errc() && result.ptr == end ? std::optional(value) : std::nullopt;
}

std::optional<Index> whole_number(std::string_view text) {
  Index value = 0;
  const char* end = text.data() + text.size();
  const auto result = std::from_chars(text.data(), end, value);
  return result.ec == std::errc() && result.ptr == end ? std::optional(value) : std::nullopt;
}

std::optional<double> written_number(std::string_view text, char decimal) {
  if (const auto value = plain_number(text, decimal)) return value;
  constexpr std::size_t longest = 100;
  if (text.empty() || text.size() > longest) return {};
  // Most text is turned away here.
  if (text[0] >= 'A' && text[0] <= 'z' &&
      (!is_digit(text.back()) && text.back() != ')' && text.back() != '-'))
    return {};
  const std::string ascii = in_ascii(text);
  std::string_view rest = ascii, currency;
  const int sign = take_sign(rest, currency);
  const bool percent = take_suffix(rest, "%");
  auto digits = take_whole_part(rest, decimal);
  if (sign == 0 || !digits) return {};
  if (rest.starts_with(decimal)) {
    rest.remove_prefix(1);
    *digits += '.';
    *digits += take_digits(rest);
  }
  Index exponent = 0;
  if (!rest.empty()) {
    const bool fortran = rest.size() > 1 && (rest[0] == 'D' || rest[0] == 'd') && !is_digit(rest[1]);
    if (rest[0] != 'e' && rest[0] != 'E' && !fortran) return {};
    const auto written = whole_number(rest.substr(rest.substr(1).starts_with('+') ? 2 : 1));
    if (!written) return {};
    exponent = std::clamp<Index>(*written, -9999, 9999);
  }
  // Moving the exponent rounds once, where dividing by 100 would round twice.
  exponent -= percent ? 2 : 0;
  if (exponent != 0) digits->append("e").append(std::to_string(exponent));
  const std::optional<double> size = plain_number(*digits);
  return size && sign < 0 ? -*size : size;
}

std::string currency_of(std::string_view text) {
  const std::string ascii = in_ascii(text);
  std::string_view rest = ascii, currency;
  take_sign(rest, currency);
  return std::string(currency);
}

bool is_missing(std::string_view text) {
  return text.empty() || text == "NA" || text == "NaN" || text == "nan" || text == "?";
}

bool is_placeholder(std::string_view text) {
  constexpr std::string_view words[] = {"n/a",   "na",     "n.a.",   "n.a",     "#n/a",    "#nv",   "null",
                                        "none",  "<na>",   "\\n",    ".",       "missing", "#num!", "#div/0!",
                                        "#ref!", "#name?", "#null!", "#value!", "#spill!", "#calc!"};
  if (text.empty() || is_digit(text.front()) || is_digit(text.back())) return false;
  return (text.size() <= 7 && std::ranges::count(words, lower_case(text)) > 0) || is_missing_symbol(text);
}

bool is_missing_symbol(std::string_view text) {
  constexpr std::string_view symbols[] = {"..",  "...", "…",   ":",   "*",   "**",
                                          "***", "(X)", "(D)", "(S)", "(NA)"};
  return std::ranges::count(symbols, text) > 0 || is_dash(text);
}

bool is_dash(std::string_view text) {
  constexpr std::string_view dashes[] = {"-", "--", "---", "–", "—", "−"};
  if (text.size() > 16 || text.find_first_of("-\xE2") == std::string_view::npos) return false;
  take_currency(text);
  return std::ranges::count(dashes, text) > 0;
}

std::vector<double> numeric_marks(std::span<const std::string> marks) {
  std::vector<double> numbers;
  for (const std::string& mark : marks) {
    if (const auto number = plain_number(mark)) numbers.push_back(*number);
  }
  return numbers;
}

CellKind classify(std::string_view text) {
  if (is_missing(text) || is_placeholder(text)) return CellKind::missing;
  const auto with_point = written_number(text, '.');
  const auto with_comma = written_number(text, ',');
  if (!with_point) return with_comma ? CellKind::comma_number : CellKind::text;
  if (std::isnan(*with_point)) return CellKind::missing;
  if (!with_comma) return CellKind::point_number;
  return *with_point == *with_comma ? CellKind::number : CellKind::either_number;
}

bool needs_text_mark(std::string_view name) {
  const std::size_t start = name.find_first_not_of("' ");
  if (start == std::string_view::npos) return false;
  name.remove_prefix(start);
  return std::string_view("=+-@\t\r\n").find(name[0]) != std::string_view::npos ||
         classify(name.substr(0, name.find_last_not_of(' ') + 1)) != CellKind::text;
}

void remove_text_mark(std::string& cell) {
  if (cell.starts_with('\'') && needs_text_mark(cell)) cell.erase(0, 1);
}

}  // namespace prox::data
