// A value whose numbers are in hand, with what a table adds to a matrix: names and columns of text.
#pragma once

#include <map>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "stdlib/builtin.hpp"
#include "stdlib/data/table.hpp"

namespace prox::constants {

using Names = std::shared_ptr<const std::vector<std::string>>;  // null if unnamed

// The most entries of a dense array that a model makes, and the most rows or columns of any.
inline constexpr Index max_entries = 500'000'000;

struct Text {
  std::vector<std::string> cells;  // empty where missing
  std::string reason;              // why it is not numbers; empty for the model's own strings
  bool also_numbers = false;       // a yes/no column
};
using TextColumns = std::map<Index, std::shared_ptr<const Text>>;

// A string is a 1×1 table of text, and a list of strings a column of text.
struct Constant {
  Constant() = default;
  Constant(Matrix numbers, Names rows = nullptr, Names cols = nullptr)
      : matrix(std::move(numbers)), row_names(std::move(rows)), col_names(std::move(cols)) {}

  Matrix matrix;  // NaN in a column of text
  Names row_names, col_names;
  std::shared_ptr<const TextColumns> text;  // null without text
  bool mask = false;
  std::shared_ptr<const std::vector<bool>>
      boolean_columns;  // null unless only some are, each a mask by itself

  Shape shape() const { return matrix.shape(); }
  // Also where all its columns are yes/no.
  bool is_mask() const;
  // Makes the whole a mask if all the columns are boolean. One entry speaks for all.
  void mark_booleans(std::vector<bool> columns);
  // Throws CallError if a column is text.
  const Matrix& numbers() const;
  // Null where the column is numbers alone.
  const Text* text_column(Index col) const;
  // Null unless this is one string.
  const std::string* as_string() const;
};

Names make_names(std::vector<std::string> names);
// Those of onehot's columns, which are known as such.
Names make_level_names(std::vector<std::string> names);
bool names_levels(const Names& names);
Constant from_strings(std::vector<std::string> cells);
Constant from_table(Table table);

// "a scalar" or "17×5".
std::string describe(Shape shape);

// These throw CallError, which calls the value `what`.
double to_number(const Constant& value, std::string_view what);
Index to_size(const Constant& value, std::string_view what);
void require_storable(Shape shape);

// All the entries, column by column.
std::vector<double> flatten(const Matrix& a);
// to_dense, within the limit on an array's size.
Matrix densify(const Matrix& a, Order order = Order::by_column);
Matrix filled(Shape shape, double value);

// Calls visit(row, col, value) for each stored entry. A low-rank part is not seen.
template <class Visit>
void for_each_stored(const Matrix& a, const Visit& visit) {
  const bool by_column = a.order() == Order::by_column;
  const double* values = a.values().data();
  const Index length = a.line_length();
  for (Index line = 0; line < a.lines(); ++line) {
    const Index first = a.is_sparse() ? a.starts()[line] : line * length;
    const Index last = a.is_sparse() ? a.starts()[line + 1] : first + length;
    for (Index k = first; k < last; ++k) {
      const Index place = a.is_sparse() ? a.indices()[k] : k - first;
      visit(by_column ? place : line, by_column ? line : place, values[k]);
    }
  }
}

}  // namespace prox::constants
