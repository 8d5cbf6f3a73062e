// Dates, which load as text, as numbers of days.
#include <fmt/core.h>

#include <chrono>
#include <cmath>

#include "stdlib/constants/functions.hpp"
#include "stdlib/constants/written_date.hpp"

namespace prox::constants {
namespace {

CallError not_a_date(const std::string& cell, std::size_t row) {
  return {fmt::format("\"{}\", in row {}, is not a date", cell, row + 1),
          "dates look like 2024-01-31, 31.01.2024, 1/31/2024 6:00 PM or 31 Jan 2024", 0};
}

// One date that can be read only one way settles all. Failing that, points mean that the day is first.
bool month_comes_first(std::span<const WrittenDate> dates, std::span<const std::string> cells,
                       std::string_view order) {
  if (order == "dmy" || order == "mdy") return order == "mdy";
  if (!order.empty() && order != "ymd") throw CallError(R"(order must be "dmy", "mdy" or "ymd")", "", 1);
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

// Dates such as 20240131 load as numbers.
std::vector<std::string> compact_dates(const Constant& value) {
  const auto is_compact = [](double x) {
    return std::isnan(x) || (x == std::floor(x) && ((x >= 1e7 && x < 1e8) || (x >= 1e5 && x < 1e6)));
  };
  const std::vector<double> numbers =
      value.shape().cols == 1 ? flatten(value.matrix) : std::vector<double>{0};
  if (!std::ranges::all_of(numbers, is_compact)) {
    throw CallError(
        "days takes a string, or one column of text or of numbers such as 20240131",
        R"(as in days(T[:, "date"]). For a spreadsheet's serial numbers, such as 45322, subtract 25569)", 0);
  }
  std::vector<std::string> cells;
  for (const double x : numbers) cells.push_back(std::isnan(x) ? "" : fmt::format("{:.0f}", x));
  return cells;
}

// In a series, the day changes more often than the year.
bool year_may_come_first(std::span<const WrittenDate> dates) {
  Index new_days = 0, new_years = 0;
  for (std::size_t k = 1; k < dates.size(); ++k) {
    if (!dates[k].lacks_century || !dates[k].may_turn || dates[k].year > 31 || dates[k].month > 12)
      return false;
    new_days += dates[k].day != dates[k - 1].day ? 1 : 0;
    new_years += dates[k].year != dates[k - 1].year ? 1 : 0;
  }
  return new_years > 2 * new_days + 1;
}

// Without `since`, as in POSIX: 69 is 1969 and 68 is 2068. Excel turns at 30, so the years between are in
// doubt.
void add_centuries(std::span<WrittenDate> dates, std::span<const std::string> cells, const Inputs& in) {
  const Index since = is_unsaid(in[2]) ? 1969 : to_size(in[2], "since");
  if (since > 9900) throw CallError("since must be a year before 9900", "", 2);
  bool is_settled = !is_unsaid(in[2]);
  for (std::size_t k = 0; k < dates.size(); ++k) {
    if (!dates[k].lacks_century) continue;
    dates[k].year = static_cast<int>(since + (dates[k].year + 100 - since % 100) % 100);
    if (is_settled || dates[k].year < 2030) continue;
    const std::string message = fmt::format("\"{}\" is read as a date in {}", cells[k], dates[k].year);
    in.raise(
        Doubt{"date", message, "say the first year that two digits may mean, as in since = 1930", message});
    is_settled = true;
  }
}

Constant days(Inputs in) {
  const Text* column = in[0].shape().cols == 1 ? in[0].text_column(0) : nullptr;
  const std::vector<std::string> numbered = column ? std::vector<std::string>() : compact_dates(in[0]);
  const std::vector<std::string>& cells = column ? column->cells : numbered;
  const std::string& order = *in[1].as_string();
  std::vector<WrittenDate> dates;
  for (const std::string& cell : cells) {
    const std::optional<WrittenDate> date = cell.empty() ? WrittenDate() : read_date(cell, order == "ymd");
    if (!date) throw not_a_date(cell, dates.size());
    dates.push_back(*date);
  }
  const bool turned = month_comes_first(dates, cells, order);
  if (order.empty() && year_may_come_first(dates)) {
    const std::string message =
        fmt::format("\"{}\" is read with its year last, though it may be first", cells[1]);
    in.raise(Doubt{"date", message, R"(say which, with order = "ymd" or order = "dmy")", message});
  }
  add_centuries(dates, cells, in);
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
       {required("dates"), {"order", Parameter::Kind::text, std::string_view()}, unsaid("since")},
       "the days since 1970-01-01",
       R"(Turns a column of dates, or one string, into numbers. `order` is "dmy", "mdy" or "ymd", where the dates do not tell. `since` is the first year that two digits may mean (1969).)",
       days,
       Function::Result::like_first}};
}

}  // namespace prox::constants
