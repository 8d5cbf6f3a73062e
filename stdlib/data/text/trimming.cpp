// Leaves out of a table the rows and columns that are not data.
#include <cmath>
#include <cstring>
#include <unordered_set>

#include "stdlib/data/text/columns.hpp"
#include "stdlib/data/text/summaries.hpp"

namespace prox::data {
namespace {

template <class T>
void erase_rows(std::vector<T>& entries, const std::vector<bool>& unwanted) {
  std::size_t kept = 0;
  for (std::size_t k = 0; k < entries.size(); ++k) {
    if (!unwanted[k] && kept++ != k) entries[kept - 1] = std::move(entries[k]);
  }
  entries.resize(kept);
}

class TableMaker {
 public:
  TableMaker(const Input& input, const Layout& layout, const LoadOptions& options, Body body,
             std::vector<std::string> warnings)
      : input_(input), layout_(layout), options_(options), body_(std::move(body)) {
    table_.warnings = std::move(warnings);
  }

  Table make() {
    ColumnReader columns(input_, layout_, body_, table_);
    columns.read_all();
    if (options_.totals != false && drop_summaries()) columns.read_text_again();
    columns.finish();
    warn_of_spacers();
    keep_data_columns();
    table_.parts.push_back({input_.path, 0, std::move(body_.lines)});
    if (table_.row_names.empty()) name_rows(table_);
    return std::move(table_);
  }

 private:
  Index rows() const { return std::ssize(body_.lines); }
  double& value(Index row, Index column) const { return body_.values.get()[row * layout_.width + column]; }

  void warn(Index line, std::string_view what) {
    table_.warnings.push_back(fmt::format("{}, line {} {}", input_.path, line, what));
  }

  void warn_of_summaries(const std::vector<Summary>& found, bool sure) {
    const auto first = std::ranges::find(found, sure, &Summary::is_sure);
    if (first == found.end()) return;
    const Index others = std::ranges::count(found, sure, &Summary::is_sure) - 1;
    warn(body_.lines[first->row],
         fmt::format("{}{}{}; `totals = true` leaves out such rows, and `false` keeps them", first->finding,
                     sure ? ", so it is left out" : "; it is kept as data",
                     others == 0 ? "" : fmt::format(", with {} more like it", others)));
  }

  bool drop_summaries() {
    const Matrix numbers =
        Matrix::dense_view({rows(), layout_.width}, body_.values.get(), Order::by_row, nullptr);
    const std::vector<Summary> found = find_summaries(numbers, table_.text, !layout_.names.empty());
    if (!options_.totals) {
      warn_of_summaries(found, true);
      warn_of_summaries(found, false);
    }
    const auto is_dropped = [&](const Summary& each) { return each.is_sure || options_.totals; };
    if (std::ranges::none_of(found, is_dropped)) return false;
    std::vector<bool> unwanted(rows());
    for (const Summary& each : found) unwanted[each.row] = is_dropped(each);
    for (Index row = 0, kept = 0; row < rows(); ++row) {
      if (!unwanted[row] && kept++ != row) std::copy_n(&value(row, 0), layout_.width, &value(kept - 1, 0));
    }
    erase_rows(body_.lines, unwanted);
    for (auto& column : table_.text) erase_rows(column.second.cells, unwanted);
    return true;
  }

  // pandas writes a row that misses every cell just as a spreadsheet writes a spacer.
  void warn_of_spacers() {
    const std::vector<Index>& lines = body_.spacers;
    const auto first =
        layout_.names.empty() ? std::ranges::upper_bound(lines, body_.lines[0]) : lines.begin();
    const Index count = std::ranges::lower_bound(lines, body_.lines.back()) - first;
    const bool is_double_spaced = count > 2 && count >= rows() - 1;
    if (count <= 0 || is_double_spaced || options_.spacers) return;
    warn(*first, fmt::format("is empty, and is left out{}; `spacers = false` reads it as missing cells, and "
                             "`true` confirms this",
                             count == 1 ? "" : fmt::format(" with {} more like it", count - 1)));
  }

  bool is_padding(Index column) const {
    if (!layout_.padding[column] || table_.text.contains(column)) return false;
    for (Index i = 0; i < rows(); ++i) {
      if (!std::isnan(value(i, column))) return false;
    }
    return true;
  }

  // After a filter, a shuffle or a join, pandas' row numbers no longer count up.
  bool first_column_numbers_rows() {
    if (options_.index) return *options_.index;
    if (layout_.row_labels == RowLabels::none || table_.text.contains(0)) return false;
    if (layout_.row_labels == RowLabels::certain) return true;
    const double step = rows() > 1 ? value(1, 0) - value(0, 0) : 1;
    bool is_even = true, are_years = true;
    for (Index i = 0; i < rows(); ++i) {
      const double x = value(i, 0);
      if (!(x >= 0) || x != std::floor(x)) return false;
      is_even = is_even && x == value(0, 0) + step * static_cast<double>(i);
      are_years = are_years && x >= 1800 && x <= 2100;
    }
    const bool is_unnamed = layout_.names[0].empty();
    if (is_unnamed && is_even && step == 1 && value(0, 0) <= 1) return true;
    if (is_unnamed && are_years) return false;
    const bool is_scale = is_even && step > 1 && rows() > 2;  // such as ages or doses
    const bool is_index = is_unnamed && !is_scale;
    table_.warnings.push_back(fmt::format(
        "{}: the first column is unnamed and holds whole numbers, {}; `index = true` leaves it out, and "
        "`false` "
        "keeps it",
        input_.path,
        is_index ? "so it is left out as row numbers" : "which may be row numbers, but is kept as data"));
    return is_index;
  }

  void keep_data_columns() {
    Index first = 0;
    Index end = layout_.width;
    while (end > 1 && is_padding(end - 1)) --end;
    if (end > 1 && first_column_numbers_rows()) {
      name_rows(table_);
      table_.text.erase(first++);
    }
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
  const LoadOptions& options_;
  Body body_;
  Table table_;
};

}  // namespace

Table make_table(const Input& input, const Layout& layout, const LoadOptions& options, Body body,
                 std::vector<std::string> warnings) {
  return TableMaker(input, layout, options, std::move(body), std::move(warnings)).make();
}

void name_rows(Table& table) {
  const auto first = table.text.find(0);
  if (first == table.text.end() || first->second.reason.empty()) return;
  std::unordered_set<std::string_view> seen(first->second.cells.size());
  for (const std::string& cell : first->second.cells) {
    if (cell.empty() || !seen.insert(cell).second) return;
  }
  table.row_names = first->second.cells;
}

}  // namespace prox::data
