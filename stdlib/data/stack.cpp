#include "stdlib/data/stack.hpp"

#include <cmath>
#include <utility>

#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/data/text/body.hpp"

namespace prox::data {
namespace {

// Later files may lack the header, as after `split`.
void check_same_columns(const Table& first, const Table& other) {
  const std::string& path = other.parts[0].path;
  if (other.numbers.cols() != first.numbers.cols()) {
    throw DataError(fmt::format("{} has {} columns, and {} has {}", path, other.numbers.cols(),
                                first.parts[0].path, first.numbers.cols()));
  }
  for (std::size_t j = 0; j < other.column_names.size(); ++j) {
    if (first.column_names.empty()) {
      throw DataError(fmt::format("{} has a header, and {} has none", path, first.parts[0].path),
                      "`header = true` or `false` settles it");
    }
    if (other.column_names[j] != first.column_names[j]) {
      throw DataError(fmt::format("column {} is {} in {}, and {} in {}", j + 1, quote(other.column_names[j]),
                                  path, quote(first.column_names[j]), first.parts[0].path));
    }
  }
}

// A column that is text in one file is text in all.
TextColumn stack_text(std::vector<Table>& tables, Index column) {
  TextColumn result;
  for (Table& table : tables) {
    if (const auto text = table.text.find(column); text != table.text.end()) {
      std::move(text->second.cells.begin(), text->second.cells.end(), std::back_inserter(result.cells));
      if (result.reason.empty()) result.reason = text->second.reason;
      continue;
    }
    for (Index i = 0; i < table.numbers.rows(); ++i) {
      const double value = table.numbers(i, column);
      result.cells.push_back(std::isnan(value) ? "" : fmt::format("{}", value));
    }
  }
  return result;
}

// Frees each table's numbers once they are copied, so that the peak is the whole and one part.
Matrix stack_dense(std::vector<Table>& tables, const Table& whole, Shape shape) {
  const Input input{whole.parts[0].path};
  const auto values = allocate<double>(input, input.checked_size(shape));
  double* out = values.get();
  for (Table& table : tables) {
    const Matrix part = to_dense(std::exchange(table.numbers, {}), Order::by_row);
    out = std::copy(part.values().begin(), part.values().end(), out);
  }
  for (const auto& [column, text] : whole.text) {
    for (Index i = 0; i < shape.rows && !text.reason.empty(); ++i)
      values.get()[i * shape.cols + column] = not_a_number;
  }
  return Matrix::dense_view(shape, values.get(), shape.cols == 1 ? Order::by_column : Order::by_row, values);
}

}  // namespace

Table stack_tables(std::vector<Table> tables) {
  Table whole;
  Shape shape{0, tables[0].numbers.cols()};
  for (const Table& table : tables) check_same_columns(tables[0], table);
  for (Table& table : tables) {
    whole.parts.push_back(std::move(table.parts[0]));
    whole.parts.back().first_row = shape.rows;
    shape.rows += table.numbers.rows();
    whole.warnings.insert(whole.warnings.end(), table.warnings.begin(), table.warnings.end());
    for (const auto& column : table.text) whole.text.try_emplace(column.first);
  }
  whole.column_names = tables[0].column_names;
  if (std::ranges::all_of(tables, [&](const Table& table) { return table.booleans == tables[0].booleans; }))
    whole.booleans = tables[0].booleans;
  for (auto& [column, text] : whole.text) text = stack_text(tables, column);
  if (std::any_of(tables.begin(), tables.end(),
                  [](const Table& table) { return table.numbers.is_sparse(); })) {
    std::vector<Matrix> parts;
    parts.reserve(tables.size());
    for (const Table& table : tables) parts.push_back(table.numbers);
    whole.numbers = stack_rows(parts);
  } else {
    whole.numbers = stack_dense(tables, whole, shape);
  }
  name_rows(whole);
  return whole;
}

}  // namespace prox::data
