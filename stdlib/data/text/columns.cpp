// From cells to columns: numbers as people write them, yes and no, and text.
#include <cmath>
#include <cstring>
#include <unordered_set>

#include "stdlib/data/text/body.hpp"
#include "stdlib/data/text/encoding.hpp"

namespace prox::data {
namespace {

using Cells = std::vector<std::string>;

// The first row of each kind of cell, as far as the first text.
struct Census {
  std::map<CellKind, Index> first;
  Index points = 0;
  Index commas = 0;

  explicit Census(const Cells& cells) {
    for (Index i = 0; i < std::ssize(cells); ++i) {
      const CellKind kind = classify(cells[i]);
      first.try_emplace(kind, i);
      if (kind == CellKind::text) break;
      points += kind == CellKind::point_number ? 1 : 0;
      commas += kind == CellKind::comma_number ? 1 : 0;
    }
  }

  bool has(CellKind kind) const { return first.contains(kind); }
};

bool is_total_label(std::string_view cell) {
  std::string label = lower_case(cell.substr(0, 16));
  if (label.ends_with(':')) label.pop_back();
  return label == "total" || label == "totals" || label == "grand total" || label == "sum" ||
         label == "summe" || label == "gesamt";
}

class TableMaker {
 public:
  TableMaker(const Input& input, const Layout& layout, Body body, std::vector<std::string> warnings)
      : input_(input), layout_(layout), body_(std::move(body)), decimal_(layout.decimal) {
    table_.warnings = std::move(warnings);
  }

  Table make() {
    if (decimal_ == 0) find_decimal();
    // A label such as "Total" would make its column text, so that column waits.
    const auto labelled =
        std::find_if(body_.irregular.begin(), body_.irregular.end(),
                     [](const auto& column) { return is_total_label(column.second.back()); });
    for (auto column = body_.irregular.begin(); column != body_.irregular.end(); ++column) {
      if (column != labelled) interpret(column->first, column->second);
    }
    if (labelled != body_.irregular.end()) {
      drop_totals(labelled->second);
      interpret(labelled->first, labelled->second);
    }
    keep_data_columns();
    table_.parts.push_back({input_.path, 0, std::move(body_.lines)});
    name_rows(table_);
    return std::move(table_);
  }

 private:
  Index rows() const { return std::ssize(body_.lines); }
  double& value(Index row, Index column) const { return body_.values.get()[row * layout_.width + column]; }

  std::string cell_at(Index row, Index column, const Cells& cells) const {
    return fmt::format("{}, {} {}, column {} holds {}", input_.path,
                       layout_.dialect.is_sheet ? "row" : "line", body_.lines[row], column + 1,
                       quote(cells[row]));
  }

  void find_decimal() {
    Index lead = 0;
    for (const auto& column : body_.irregular) {
      const Census census(column.second);
      if (!census.has(CellKind::text)) lead += census.points - census.commas;
    }
    if (lead != 0) decimal_ = lead > 0 ? '.' : ',';
  }

  void interpret(Index column, Cells& cells) {
    std::string reason = read_as_numbers(column, cells);
    if (reason.empty()) return;
    for (Index i = 0; i < rows(); ++i) {
      value(i, column) = not_a_number;
      if (is_missing(cells[i])) cells[i].clear();
      remove_text_mark(cells[i]);
    }
    if (read_as_yes_and_no(column, cells)) reason.clear();
    table_.text[column] = {std::move(cells), std::move(reason)};
  }

  // Returns why they are not numbers, or nothing.
  std::string read_as_numbers(Index column, const Cells& cells) {
    const Census census(cells);
    if (census.has(CellKind::text)) return cell_at(census.first.at(CellKind::text), column, cells);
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
    return {};
  }

  // Spreadsheets part fields by commas where the mark is a point, and by semicolons where it is a comma.
  char customary_decimal(std::string_view cell) const {
    const bool has_comma = cell.find(',') != std::string_view::npos;
    if (layout_.dialect.separator == ';') return has_comma ? ',' : '\0';
    return !has_comma || (layout_.dialect.separator == ',' && !layout_.dialect.is_sheet) ? '.' : '\0';
  }

  bool read_as_yes_and_no(Index column, const Cells& cells) {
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

  bool last_row_has_a_sum() const {
    for (Index j = 0; j < layout_.width; ++j) {
      double sum = 0;
      for (Index i = 0; i + 1 < rows(); ++i) sum += std::isnan(value(i, j)) ? 0 : value(i, j);
      if (sum != 0 && std::abs(sum - value(rows() - 1, j)) <= 1e-3 * std::abs(sum)) return true;
    }
    return false;
  }

  void drop_totals(Cells& labels) {
    const bool sums = rows() > 2 && last_row_has_a_sum();
    table_.warnings.push_back(fmt::format("{}, line {} is labelled {}{}", input_.path, body_.lines.back(),
                                          quote(labels.back()),
                                          sums ? " and sums the rows above, so it is left out"
                                               : ", but does not sum the rows above, so it is kept as data"));
    if (!sums) return;
    labels.pop_back();
    body_.lines.pop_back();
    for (auto& column : table_.text) column.second.cells.pop_back();
  }

  bool is_padding(Index column) const {
    if (!layout_.padding[column] || table_.text.contains(column)) return false;
    for (Index i = 0; i < rows(); ++i) {
      if (!std::isnan(value(i, column))) return false;
    }
    return true;
  }

  bool first_column_numbers_rows() const {
    if (layout_.row_labels == RowLabels::none || table_.text.contains(0)) return false;
    if (layout_.row_labels == RowLabels::certain) return true;
    for (Index i = 0; i < rows(); ++i) {
      if (value(i, 0) != value(0, 0) + static_cast<double>(i)) return false;
    }
    return value(0, 0) == 0 || value(0, 0) == 1;
  }

  void keep_data_columns() {
    Index first = 0;
    Index end = layout_.width;
    while (end > 1 && is_padding(end - 1)) --end;
    if (end > 1 && first_column_numbers_rows()) ++first;
    while (first + 1 < end && is_padding(first)) ++first;
    const Index width = end - first;
    for (Index i = 0; i < rows() && width < layout_.width; ++i) {
      std::memmove(body_.values.get() + i * width, &value(i, first), width * sizeof(double));
    }
    table_.numbers = Matrix::dense_view({rows(), width}, body_.values.get(),
                                        width == 1 ? Order::by_column : Order::by_row, body_.values);
    if (!layout_.names.empty())
      table_.column_names.assign(layout_.names.begin() + first, layout_.names.begin() + end);
    std::map<Index, TextColumn> text;
    for (auto& [column, cells] : table_.text) text[column - first] = std::move(cells);
    table_.text = std::move(text);
  }

  const Input& input_;
  const Layout& layout_;
  Body body_;
  char decimal_;
  Table table_;
};

}  // namespace

Table make_table(const Input& input, const Layout& layout, Body body, std::vector<std::string> warnings) {
  return TableMaker(input, layout, std::move(body), std::move(warnings)).make();
}

void name_rows(Table& table) {
  const auto first = table.text.find(0);
  if (first == table.text.end() || first->second.reason.empty()) return;
  std::unordered_set<std::string_view> seen;
  for (const std::string& cell : first->second.cells) {
    if (cell.empty() || !seen.insert(cell).second) return;
  }
  table.row_names = first->second.cells;
}

}  // namespace prox::data
