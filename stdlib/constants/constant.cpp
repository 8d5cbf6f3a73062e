#include "stdlib/constants/constant.hpp"

#include <fmt/core.h>

#include <cmath>

#include "solver/linalg/matrix_algebra.hpp"

namespace prox::constants {
namespace {

CallError text_error(const Constant& value, Index col, const Text& column) {
  if (column.reason.empty()) {
    const std::string first = column.cells.empty() ? "" : column.cells.front();
    return {fmt::format("the text \"{}\" stands where numbers are needed", first)};
  }
  const std::string name =
      value.col_names ? fmt::format("\"{}\"", (*value.col_names)[col]) : std::to_string(col + 1);
  return {fmt::format("column {} is text, but is used as numbers: {}", name, column.reason),
          fmt::format("leave it out with drop(T, {0}), or encode it with onehot(T[:, {0}])", name)};
}

// The type of a list's deleter marks it, so that no value grows by a flag.
struct LevelNames : std::default_delete<const std::vector<std::string>> {};

}  // namespace

bool Constant::is_mask() const {
  return mask || (text && std::ssize(*text) == shape().cols &&
                  std::ranges::all_of(*text, [](const auto& column) { return column.second->also_numbers; }));
}

void Constant::mark_booleans(std::vector<bool> columns) {
  const Index count = std::ranges::count(columns, true);
  if (count == 0) return;
  mask = count == std::ssize(columns);
  if (!mask) boolean_columns = std::make_shared<const std::vector<bool>>(std::move(columns));
}

const Matrix& Constant::numbers() const {
  if (!text) return matrix;
  for (const auto& [col, column] : *text) {
    if (!column->also_numbers) throw text_error(*this, col, *column);
  }
  return matrix;
}

const Text* Constant::text_column(Index col) const {
  if (!text) return nullptr;
  const auto found = text->find(col);
  return found == text->end() ? nullptr : found->second.get();
}

const std::string* Constant::as_string() const {
  const Text* column = shape().is_scalar() ? text_column(0) : nullptr;
  return column && !column->also_numbers ? column->cells.data() : nullptr;
}

Names make_names(std::vector<std::string> names) {
  return names.empty() ? nullptr : std::make_shared<const std::vector<std::string>>(std::move(names));
}

Names make_level_names(std::vector<std::string> names) {
  return names.empty() ? nullptr : Names(new std::vector<std::string>(std::move(names)), LevelNames());
}

bool names_levels(const Names& names) { return std::get_deleter<LevelNames>(names) != nullptr; }

Constant from_strings(std::vector<std::string> cells) {
  Constant result(filled({std::ssize(cells), 1}, not_a_number));
  result.text = std::make_shared<const TextColumns>(
      TextColumns{{0, std::make_shared<const Text>(Text{std::move(cells)})}});
  return result;
}

Constant from_table(Table table) {
  Constant result(table.numbers, make_names(std::move(table.row_names)),
                  make_names(std::move(table.column_names)));
  result.mark_booleans(std::move(table.booleans));
  TextColumns text;
  for (auto& [col, column] : table.text) {
    const bool is_yes_or_no = column.reason.empty();
    text[col] =
        std::make_shared<const Text>(Text{std::move(column.cells), std::move(column.reason), is_yes_or_no});
  }
  if (!text.empty()) result.text = std::make_shared<const TextColumns>(std::move(text));
  return result;
}

std::string describe(Shape shape) {
  return shape.is_scalar() ? "a scalar" : fmt::format("{}×{}", shape.rows, shape.cols);
}

double to_number(const Constant& value, std::string_view what) {
  const Matrix& numbers = value.numbers();
  if (!numbers.shape().is_scalar()) {
    throw CallError(fmt::format("{} must be a scalar, but is {}", what, describe(numbers.shape())));
  }
  if (std::isnan(numbers(0, 0))) throw CallError(fmt::format("{} is missing, or not a number", what));
  return numbers(0, 0);
}

Index to_size(const Constant& value, std::string_view what) {
  const double number = to_number(value, what);
  if (number < 0 || number != std::floor(number)) {
    throw CallError(fmt::format("{} must be a whole number that is not negative, but is {}", what, number),
                    number < 0 ? "" : "round it with round, floor or ceil");
  }
  if (number > max_entries) {
    throw CallError(fmt::format("{} is {}, which is too large: the limit is {}", what, number, max_entries));
  }
  return static_cast<Index>(number);
}

void require_storable(Shape shape) {
  if (static_cast<double>(shape.rows) * static_cast<double>(shape.cols) <= max_entries) return;
  throw CallError(
      fmt::format("an array of {} is too large: the limit is {} entries", describe(shape), max_entries));
}

std::vector<double> flatten(const Matrix& a) {
  const Matrix dense = densify(a);
  return {dense.values().begin(), dense.values().end()};
}

Matrix densify(const Matrix& a, Order order) {
  if (a.is_sparse()) {
    require_storable(a.shape());
  } else if (a.shape().is_line()) {
    return Matrix::dense_view(a.shape(), a.values().data(), order, a.owner());
  }
  return to_dense(a, order);
}

Matrix filled(Shape shape, double value) {
  require_storable(shape);
  return Matrix::dense(shape, std::vector<double>(shape.size(), value));
}

}  // namespace prox::constants
