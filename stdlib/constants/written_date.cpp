#include "stdlib/constants/written_date.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <string>
#include <vector>

namespace prox::constants {
namespace {

// Its runs of digits, and its runs of letters in lower case.
std::vector<std::string> words_of_date(std::string_view text) {
  std::vector<std::string> words;
  unsigned char before = ' ';
  for (const unsigned char c : text) {
    const bool goes_on = std::isalnum(before) && !std::isdigit(before) == !std::isdigit(c);
    if (std::isalnum(c) && !goes_on) words.emplace_back();
    if (std::isalnum(c)) words.back() += static_cast<char>(std::tolower(c));
    before = c;
  }
  return words;
}

// -1 unless it is one.
int whole_number(std::string_view word) {
  int number = -1;
  const char* end = std::from_chars(word.begin(), word.end(), number).ptr;
  return end == word.end() ? number : -1;
}

// 0 unless it is one.
int month_named(std::string_view word) {
  constexpr std::string_view names[] = {"january",   "february", "march",    "april",
                                        "may",       "june",     "july",     "august",
                                        "september", "october",  "november", "december"};
  const auto* found =
      std::ranges::find_if(names, [word](std::string_view name) { return name.starts_with(word); });
  return word.size() < 3 || found == std::end(names) ? 0 : static_cast<int>(found - names) + 1;
}

// A day of the week, or what follows the number in "31st" and "1st of May".
bool is_ornament(std::string_view word) {
  constexpr std::string_view weekdays[] = {"monday", "tuesday",  "wednesday", "thursday",
                                           "friday", "saturday", "sunday"};
  return word == "st" || word == "nd" || word == "rd" || word == "th" || word == "of" ||
         (word.size() > 2 &&
          std::ranges::any_of(weekdays, [word](std::string_view day) { return day.starts_with(word); }));
}

// Takes Z, UTC, +02:00, -0500 or +01 off a time, and gives how many hours it is ahead of UTC.
std::optional<double> take_zone(std::string_view& text) {
  double hours = 0;
  if (const std::size_t sign = text.find_last_of("+-"); sign != std::string_view::npos) {
    std::string digits(text.substr(sign + 1));
    if (digits.size() == 5 && digits[2] == ':') digits.erase(2, 1);
    if (digits.size() == 2) digits += "00";
    const int offset = digits.size() == 4 ? whole_number(digits) : -1;
    if (offset < 0 || offset > 1400 || offset % 100 >= 60) return std::nullopt;
    const int minutes = offset / 100 * 60 + offset % 100;
    hours = (text[sign] == '-' ? -minutes : minutes) / 60.0;
    text = text.substr(0, sign);
  }
  for (const std::string_view utc : {"Z", "UTC", "GMT"}) {
    if (text.ends_with(utc)) text.remove_suffix(utc.size());
  }
  return hours;
}

// 18:30, 18:30:15.5 or 6:30 PM, in days. A zone by a name other than UTC is refused, since names are reused.
std::optional<double> time_of_day(std::string_view text) {
  const std::optional<double> zone = take_zone(text);
  const std::size_t end = std::min(text.find_first_not_of("0123456789:."), text.size());
  const std::vector<std::string> rest = words_of_date(text.substr(end));
  if (!zone || rest.size() > 1 || (rest.size() == 1 && rest[0] != "am" && rest[0] != "pm"))
    return std::nullopt;
  double parts[] = {0, 0, 0};
  const char* next = text.begin();
  for (double& part : parts) {
    if (next != text.begin() + end)
      next = std::from_chars(next + (*next == ':' ? 1 : 0), text.begin() + end, part).ptr;
  }
  auto& [hour, minute, second] = parts;
  if (next != text.begin() + end || hour > (rest.empty() ? 24 : 12) || minute >= 60 || second >= 61)
    return std::nullopt;
  if (!rest.empty()) hour = (hour == 12 ? 0 : hour) + (rest[0] == "pm" ? 12 : 0);
  return (hour - *zone + (minute + second / 60) / 60) / 24;
}

// Rewrites a compact date, a year, a quarter or a month as three words, in which the day is the first of it.
void spell_out(std::vector<std::string>& words) {
  if (words.size() == 1 && whole_number(words[0]) > 0 && words[0].size() % 2 == 0 && words[0].size() >= 4 &&
      words[0].size() <= 8) {
    const std::string digits = words[0] + "0101";
    // 240131 is no date of the year 2401.
    if (digits[0] == '1' || digits.starts_with("20") || digits.starts_with("21"))
      words = {digits.substr(0, 4), digits.substr(4, 2), digits.substr(6, 2)};
    return;
  }
  if (words.size() == 3 && words[0] == "q") std::rotate(words.begin(), words.begin() + 2, words.end());
  if (words.size() == 3 && words[0].size() == 4 && (words[1] == "q" || words[1] == "m")) {
    const int period = whole_number(words[2]);
    words = {words[0],
             words[1] == "q" && period <= 4 ? std::to_string(3 * period - 2)
             : words[1] == "m"              ? words[2]
                                            : "0",
             "1"};
  }
  if (words.size() != 2) return;
  if (words[0].size() == 4 && whole_number(words[0]) > 0) {
    words.emplace_back("1");
  } else if (words[1].size() == 4 && whole_number(words[1]) > 0) {
    words = {words[1], words[0], "1"};
  } else if (month_named(words[0]) > 0) {  // Excel's Jan-24
    words.insert(words.begin(), "1");
  }
}

}  // namespace

std::optional<WrittenDate> read_date(std::string_view text, bool year_first) {
  WrittenDate date;
  if (const std::size_t colon = text.find(':'); colon != std::string_view::npos) {
    const std::size_t gap = text.find_last_of(" T", colon);
    const auto time = gap == std::string_view::npos ? std::nullopt : time_of_day(text.substr(gap + 1));
    if (!time) return std::nullopt;
    date.time = *time;
    text = text.substr(0, gap);
  }
  std::vector<std::string> words = words_of_date(text);
  std::erase_if(words, is_ornament);
  // "Jan 24" is more likely a day than a month.
  if (words.size() == 2 && words[1].size() < 4 && month_named(words[0]) > 0 &&
      text.find('-') == std::string_view::npos)
    return std::nullopt;
  const bool has_three_words = words.size() == 3;
  spell_out(words);
  if (words.size() != 3) return std::nullopt;
  const bool month_first = month_named(words[0]) > 0;
  if (month_first) std::swap(words[0], words[1]);
  year_first =
      words[0].size() == 4 || (year_first && has_three_words && !month_first && words[2].size() != 4);
  const std::string& year = words[year_first ? 0 : 2];
  if (year.size() != 4 && year.size() != 2) return std::nullopt;
  const int named = month_named(words[1]);
  date.year = whole_number(year);
  date.lacks_century = year.size() == 2;
  date.month = named > 0 ? named : whole_number(words[1]);
  date.day = whole_number(words[year_first ? 2 : 0]);
  date.may_turn = !year_first && named == 0;
  const bool in_range = date.year >= (date.lacks_century ? 0 : 1) && std::min(date.month, date.day) > 0 &&
                        std::max(date.month, date.day) <= 31;
  return in_range ? std::optional(date) : std::nullopt;
}

}  // namespace prox::constants
