#include "stdlib/data/text/columns.hpp"

#include <cmath>
#include <utility>

#include "stdlib/data/text/encoding.hpp"

namespace prox::data {
namespace {

// The first row of each kind of cell, as far as the first text.
struct Census {
  std::map<CellKind, Index> first;
  Index points = 0;
  Index commas = 0;
  std::optional<Index> first_symbol;  // that stands for a missing cell
  std::optional<Index> first_dash;

  explicit Census(const std::vector<std::string>& cells) {
    for (Index i = 0; i < std::ssize(cells); ++i) {
      const CellKind kind = classify(cells[i]);
      first.try_emplace(kind, i);
      if (kind == CellKind::text) return;
      points += kind == CellKind::point_number ? 1 : 0;
      commas += kind == CellKind::comma_number ? 1 : 0;
      if (kind != CellKind::missing || cells[i].empty()) continue;
      if (!first_symbol && is_missing_symbol(cells[i])) first_symbol = i;
      if (!first_dash && is_dash(cells[i])) first_dash = i;
    }
    // Without a number beside them, dashes and stars are labels.
    if (first_symbol && first.size() == 1) first[CellKind::text] = *first_symbol;
  }

  bool has(CellKind kind) const { return first.contains(kind); }
};

// The first "1935-" in a column of years, where it means "from 1935 on" and not minus 1935.
std::optional<Index> open_range(const std::vector<std::string>& cells) {
  std::optional<Index> found;
  for (Index i = 0; i < std::ssize(cells); ++i) {
    const std::string_view cell = cells[i];
    if (is_missing(cell)) continue;
    const Index year = whole_number(cell.substr(0, 4)).value_or(0);
    if (year < 1500 || year > 2100 || (cell.size() > 4 && !is_dash(cell.substr(4)))) return {};
    if (!found && cell.size() > 4) found = i;
  }
  return found;
}

}  // namespace

void ColumnReader::read_all() {
  if (const std::vector<double> marks = numeric_marks(layout_.dialect.missing); !marks.empty()) {
    std::replace_if(
        &value(0, 0), &value(0, 0) + rows() * layout_.width,
        [&](double x) { return std::ranges::count(marks, x) > 0; }, not_a_number);
  }
  if (decimal_ == 0) find_decimal();
  for (auto& [column, cells] : body_.irregular) interpret(column, cells);
}

void ColumnReader::read_text_again() {
  for (auto& [column, text] : std::exchange(table_.text, {})) interpret(column, text.cells);
}

void ColumnReader::finish() {
  for (auto& [column, text] : table_.text) {
    for (std::string& cell : text.cells) remove_text_mark(cell);
  }
}

std::string ColumnReader::cell_at(Index row, Index column, const Cells& cells) const {
  return fmt::format("{}, {} {}, column {} holds {}", input_.path, layout_.dialect.is_sheet ? "row" : "line",
                     body_.lines[row], column + 1, quote(cells[row]));
}

void ColumnReader::find_decimal() {
  Index lead = 0;
  for (const auto& column : body_.irregular) {
    const Census census(column.second);
    if (!census.has(CellKind::text)) lead += census.points - census.commas;
  }
  if (lead != 0) decimal_ = lead > 0 ? '.' : ',';
}

// Spreadsheets part fields by commas where the mark is a point, and by semicolons where it is a comma.
char ColumnReader::customary_decimal(std::string_view cell) const {
  const bool has_comma = cell.find(',') != std::string_view::npos;
  if (layout_.dialect.separator == ';') return has_comma ? ',' : '\0';
  return !has_comma || (layout_.dialect.separator == ',' && !layout_.dialect.is_sheet) ? '.' : '\0';
}

void ColumnReader::interpret(Index column, Cells& cells) {
  std::string reason = read_as_numbers(column, cells);
  if (reason.empty()) return warn_of_currencies(column, cells);
  for (Index i = 0; i < rows(); ++i) {
    value(i, column) = not_a_number;
    if (is_missing(cells[i])) cells[i].clear();
  }
  if (read_as_yes_and_no(column, cells)) reason.clear();
  table_.text[column] = {std::move(cells), std::move(reason)};
}

// Returns why they are not numbers, or nothing.
std::string ColumnReader::read_as_numbers(Index column, const Cells& cells) {
  const Census census(cells);
  if (census.has(CellKind::text)) return cell_at(census.first.at(CellKind::text), column, cells);
  if (const std::optional<Index> row = open_range(cells)) return cell_at(*row, column, cells);
  char decimal = decimal_;
  if (!layout_.decimal_given && census.points + census.commas > 0) {
    decimal = census.points >= census.commas ? '.' : ',';
  }
  if (decimal == 0 && census.has(CellKind::either_number)) {
    const Index row = census.first.at(CellKind::either_number);
    const std::string doubt =
        cell_at(row, column, cells) + ", which may have a decimal mark or a thousands separator";
    const std::string remedy = R"(; decimal = "." or decimal = "," settles it)";
    decimal = customary_decimal(cells[row]);
    if (decimal == 0) return doubt + remedy;
    table_.warnings.push_back(
        fmt::format("{}, and is read as {}{}", doubt, *written_number(cells[row], decimal), remedy));
    decimal_ = decimal;
  }
  for (Index i = 0; i < rows(); ++i) {
    const auto number = written_number(cells[i], decimal == 0 ? '.' : decimal);
    if (!number && classify(cells[i]) != CellKind::missing) {
      return fmt::format("{}, but the decimal mark is \"{}\"", cell_at(i, column, cells), decimal);
    }
    value(i, column) = number.value_or(not_a_number);
  }
  if (census.commas > 0 && layout_.has_bare_points && !std::exchange(warned_of_marks_, true)) {
    table_.warnings.push_back(cell_at(census.first.at(CellKind::comma_number), column, cells) +
                              R"(, which is read with a decimal comma, though other columns have points; )"
                              R"(decimal = "." makes it text)");
  }
  if (census.first_dash && !std::exchange(warned_of_dash_, true)) {
    table_.warnings.push_back(
        fmt::format("{}, which is read as missing; `missing = {}` confirms this, and fill_missing makes it 0",
                    cell_at(*census.first_dash, column, cells), quote(cells[*census.first_dash])));
  }
  return {};
}

bool ColumnReader::read_as_yes_and_no(Index column, const Cells& cells) {
  constexpr std::pair<std::string_view, std::string_view> answers[] = {
      {"yes", "no"},  {"true", "false"},  {"y", "n"},     {"t", "f"},
      {"ja", "nein"}, {"wahr", "falsch"}, {"oui", "non"}, {"vrai", "faux"}};
  for (const auto& answer : answers) {
    const auto is_answer = [&](const std::string& cell) {
      const std::string word = lower_case(std::string_view(cell).substr(0, 8));
      return word.empty() || word == answer.first || word == answer.second;
    };
    if (!std::all_of(cells.begin(), cells.end(), is_answer)) continue;
    for (Index i = 0; i < rows(); ++i) {
      if (!cells[i].empty()) value(i, column) = lower_case(cells[i]) == answer.first ? 1 : 0;
    }
    return true;
  }
  return false;
}

void ColumnReader::warn_of_currencies(Index column, const Cells& cells) {
  std::string first;
  for (Index i = 0; i < rows(); ++i) {
    if (std::isnan(value(i, column)) || (!first.empty() && cells[i].starts_with(first))) continue;
    const std::string currency = currency_of(cells[i]);
    if (first.empty()) first = currency;
    if (first.empty() && i > 100) return;
    if (currency.empty() || currency == first) continue;
    return table_.warnings.push_back(
        fmt::format("{}, below amounts in {}; they are not converted", cell_at(i, column, cells), first));
  }
}

}  // namespace prox::data
