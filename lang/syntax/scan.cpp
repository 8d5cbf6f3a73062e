#include <algorithm>
#include <utility>

#include "lang/syntax/tokens.hpp"
#include "lang/syntax/utf8.hpp"

namespace prox::syntax {
namespace {

using enum TokenKind;

struct Lexeme {
  std::string_view text;
  TokenKind kind;
};

constexpr Lexeme keywords[] = {
    {"data", data},         {"let", let},         {"param", param},     {"var", var},
    {"def", def},           {"import", import},   {"option", option},   {"minimize", minimize},
    {"maximize", maximize}, {"locally", locally}, {"subject", subject}, {"to", to},
    {"output", output},     {"for", loop_for},    {"in", in},           {"if", loop_if},
    {"and", logical_and},   {"or", logical_or},   {"not", logical_not}, {"end", end}};

// A symbol comes before any that it starts with.
constexpr Lexeme symbols[] = {
    {",", comma},  {"(", open_paren}, {")", close_paren}, {"[", open_bracket},   {"]", close_bracket},
    {"+", plus},   {"-", minus},      {"*", times},       {"/", divide},         {"^", power},
    {"'", quote},  {":", colon},      {".*", dot_times},  {"./", dot_divide},    {".^", dot_power},
    {"==", equal}, {"!=", not_equal}, {"<=", less_equal}, {">=", greater_equal}, {"=", assign},
    {"<", less},   {">", greater},    {"≤", less_equal},  {"≥", greater_equal},  {"−", minus}};

// Unicode's blocks of spaces, punctuation and symbols. All else beyond ASCII counts as a letter, which
// needs no table of scripts and does not depend on the locale.
constexpr std::pair<char32_t, char32_t> not_letters[] = {
    {0x80, 0xA9},     {0xAB, 0xB4},     {0xB6, 0xB9},      {0xBB, 0xBF},     {0xD7, 0xD7},
    {0xF7, 0xF7},     {0x2000, 0x207F}, {0x208A, 0x208F},  {0x20A0, 0x20CF}, {0x2150, 0x2BFF},
    {0x2E00, 0x2E7F}, {0x3000, 0x3004}, {0x3008, 0x3020},  {0xE000, 0xF8FF}, {0xFE10, 0xFE6F},
    {0xFEFF, 0xFF20}, {0xFFE0, 0xFFFF}, {0x1F000, 0x1FAFF}};

bool is_digit(char32_t code) { return code >= '0' && code <= '9'; }

bool is_letter(char32_t code) {
  if (code < 0x80) return (code >= 'a' && code <= 'z') || (code >= 'A' && code <= 'Z') || code == '_';
  return std::none_of(std::begin(not_letters), std::end(not_letters),
                      [code](const auto& block) { return code >= block.first && code <= block.second; });
}

// Text pasted from a page often holds no-break and thin spaces.
bool is_space(char32_t code) {
  return code == ' ' || code == '\f' || code == 0xA0 || (code >= 0x2000 && code <= 0x200A) ||
         code == 0x202F || code == 0x3000;
}

bool is_one_of(std::string_view text, std::size_t at, std::string_view characters) {
  return at < text.size() && characters.find(text[at]) != std::string_view::npos;
}

std::size_t skip_digits(std::string_view text, std::size_t at) {
  while (at < text.size() && is_digit(static_cast<unsigned char>(text[at]))) ++at;
  return at;
}

// Zero where no number starts. The dot of `2.*x` belongs to the operator.
std::size_t number_length(std::string_view text) {
  std::size_t at = skip_digits(text, 0);
  if (is_one_of(text, at, ".") && !is_one_of(text, at + 1, "*/^")) at = skip_digits(text, at + 1);
  if (at == 0 || text.substr(0, at) == ".") return 0;
  if (!is_one_of(text, at, "eE")) return at;
  const std::size_t exponent = at + (is_one_of(text, at + 1, "+-") ? 2 : 1);
  const std::size_t past = skip_digits(text, exponent);
  return past > exponent ? past : at;
}

TokenKind word_kind(std::string_view word) {
  for (const Lexeme& keyword : keywords) {
    if (keyword.text == word) return keyword.kind;
  }
  return name;
}

Lexeme read_word(std::string_view text) {
  std::size_t at = 0;
  while (at < text.size()) {
    const Character next = first_character(text.substr(at));
    if (!is_letter(next.code) && !is_digit(next.code)) break;
    at += next.bytes;
  }
  return {text.substr(0, at), word_kind(text.substr(0, at))};
}

Lexeme read_string(std::string_view text) {
  std::size_t at = 1;
  while (at < text.size() && !is_one_of(text, at, "\r\n")) {
    if (text[at] == '"') return {text.substr(0, at + 1), string};
    at += text[at] == '\\' && is_one_of(text, at + 1, "\"\\") ? 2 : 1;
  }
  return {text.substr(0, at), unclosed_string};
}

Lexeme read_token(std::string_view text, Character first) {
  if (is_letter(first.code)) return read_word(text);
  if (first.code == '"') return read_string(text);
  if (const std::size_t length = number_length(text); length > 0) return {text.substr(0, length), number};
  for (const Lexeme& symbol : symbols) {
    if (text[0] == symbol.text[0] && text.starts_with(symbol.text)) {
      return {text.substr(0, symbol.text.size()), symbol.kind};
    }
  }
  return {text.substr(0, first.bytes), stray_character};
}

}  // namespace

bool is_reserved(std::string_view word) { return word_kind(word) != name; }

std::vector<std::string_view> reserved_words() {
  std::vector<std::string_view> words;
  for (const Lexeme& keyword : keywords) words.push_back(keyword.text);
  return words;
}

Scan scan(std::string_view text, std::uint32_t file) {
  constexpr std::uint32_t tab_stop = 8;
  Scan result;
  std::uint32_t column = 0;
  bool starts_line = true;
  for (std::size_t at = text.starts_with(byte_order_mark) ? byte_order_mark.size() : 0; at < text.size();) {
    const std::string_view rest = text.substr(at);
    const Character first = first_character(rest);
    std::size_t length = first.bytes;
    const auto span = [&] {
      return SourceSpan{file, static_cast<std::uint32_t>(at), static_cast<std::uint32_t>(at + length)};
    };
    if (first.code == '\n' || first.code == '\r') {
      column = 0;
      starts_line = true;
    } else if (first.code == '\t') {
      column += tab_stop - column % tab_stop;
    } else if (is_space(first.code)) {
      ++column;
    } else if (first.code == '#') {
      length = std::min(rest.find_first_of("\r\n"), rest.size());
      result.comments.push_back(span());
    } else {
      const Lexeme token = read_token(rest, first);
      length = token.text.size();
      result.tokens.push_back({token.text, span(), column, token.kind, std::exchange(starts_line, false)});
      column += display_width(token.text);
    }
    at += length;
  }
  return result;
}

}  // namespace prox::syntax
