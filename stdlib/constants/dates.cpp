// Dates, which load as text, as numbers of days.
#include <fmt/core.h>

#include <cctype>
#include <charconv>
#include <chrono>

#include "stdlib/constants/functions.hpp"

namespace prox::constants {
namespace {

// A date whose day and month may be the other way round, as in 01/02/2024.
struct WrittenDate {
  int year = 0, month = 0, day = 0;
  bool may_turn = false;
  double time = 0;  // in days
};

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

// 18:30, 18:30:15.5 or 6:30 PM, in days. A zone other than UTC is refused.
std::optional<double> time_of_day(std::string_view text) {
  for (const std::string_view utc : {"Z", "+00:00", "UTC"}) {
    if (text.ends_with(utc)) text.remove_suffix(utc.size());
  }
  const std::size_t end = std::min(text.find_first_not_of("0123456789:."), text.size());
  const std::vector<std::string> rest = words_of_date(text.substr(end));
  if (rest.size() > 1 || (rest.size() == 1 && rest[0] != "am" && rest[0] != "pm")) return std::nullopt;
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
  return (hour + (minute + second / 60) / 60) / 24;
}

std::optional<WrittenDate> read_date(std::string_view text) {
  WrittenDate date;
  if (const std::size_t colon = text.find(':'); colon != std::string_view::npos) {
    const std::size_t gap = text.find_last_of(" T", colon);
    const auto time = gap == std::string_view::npos ? std::nullopt : time_of_day(text.substr(gap + 1));
    if (!time) return std::nullopt;
    date.time = *time;
    text = text.substr(0, gap);
  }
  std::vector<std::string> words = words_of_date(text);
  if (words.size() == 2 && words[0].size() == 4) words.emplace_back("1");  // a month, as in 2024-01
  if (words.size() != 3) return std::nullopt;
  if (month_named(words[0]) > 0) std::swap(words[0], words[1]);
  const bool year_first = words[0].size() == 4;
  if (!year_first && words[2].size() != 4) return std::nullopt;
  const int named = month_named(words[1]);
  date.year = whole_number(words[year_first ? 0 : 2]);
  date.month = named > 0 ? named : whole_number(words[1]);
  date.day = whole_number(words[year_first ? 2 : 0]);
  date.may_turn = !year_first && named == 0;
  const bool in_range =
      date.year > 0 && std::min(date.month, date.day) > 0 && std::max(date.month, date.day) <= 31;
  return in_range ? std::optional(date) : std::nullopt;
}

CallError not_a_date(const std::string& cell, std::size_t row) {
  return {fmt::format("\"{}\", in row {}, is not a date", cell, row + 1),
          "dates look like 2024-01-31, 31.01.2024, 1/31/2024 6:00 PM or 31 Jan 2024", 0};
}

// One date that can be read only one way settles all. Failing that, points mean that the day is first.
bool month_comes_first(std::span<const WrittenDate> dates, std::span<const std::string> cells,
                       std::string_view order) {
  if (order == "dmy" || order == "mdy") return order == "mdy";
  if (!order.empty()) throw CallError(R"(order must be "dmy" or "mdy")", "", 1);
  for (const WrittenDate& date : dates) {
    if (date.may_turn && std::max(date.month, date.day) > 12) return date.month > 12;
  }
  for (std::size_t k = 0; k < dates.size(); ++k) {
    if (!dates[k].may_turn || dates[k].month == dates[k].day || cells[k].find('.') < 3) continue;
    throw CallError(fmt::format("\"{}\" may have its day or its month first", cells[k]),
                    R"(say which, with order = "dmy" or order = "mdy")", 0);
  }
  return false;
}

Constant days(Inputs in) {
  const Text* column = in[0].shape().cols == 1 ? in[0].text_column(0) : nullptr;
  if (!column)
    throw CallError("days takes a string, or one column of text", R"(as in days(T[:, "date"]))", 0);
  const std::vector<std::string>& cells = column->cells;
  std::vector<WrittenDate> dates;
  for (const std::string& cell : cells) {
    const std::optional<WrittenDate> date = cell.empty() ? WrittenDate() : read_date(cell);
    if (!date) throw not_a_date(cell, dates.size());
    dates.push_back(*date);
  }
  const bool turned = month_comes_first(dates, cells, *in[1].as_string());
  std::vector<double> numbers(dates.size(), not_a_number);
  for (std::size_t k = 0; k < dates.size(); ++k) {
    if (cells[k].empty()) continue;
    WrittenDate& date = dates[k];
    if (turned && date.may_turn) std::swap(date.month, date.day);
    const std::chrono::year_month_day civil = std::chrono::year(date.year) / date.month / date.day;
    if (!civil.ok()) throw not_a_date(cells[k], k);
    numbers[k] = static_cast<double>(std::chrono::sys_days(civil).time_since_epoch().count()) + date.time;
  }
  return {Matrix::column(std::move(numbers)), in[0].row_names, in[0].col_names};
}

}  // namespace

std::vector<Function> date_functions() {
  return {
      {"days",
       {required("dates"), {"order", Parameter::Kind::text, std::string_view()}},
       "the days since 1970-01-01",
       R"(Turns a column of dates, or one string, into numbers. `order` is "dmy" or "mdy", where the dates do not tell.)",
       days,
       Function::Result::like_first}};
}

}  // namespace prox::constants
