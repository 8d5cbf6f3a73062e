// A caller's array, as a model's data. Include <prox/prox.hpp>.
//
//   ArrayView::dense(values, 100, 3)                          column by column, as in Fortran and Eigen
//   ArrayView::dense(values, 100, 3, ArrayLayout::by_row)     row by row, as in C and NumPy
//   ArrayView::sparse(starts, indices, values, 100, 3)        compressed columns; by_row for compressed rows
//
// Making a view checks nothing. Sizes that do not agree are a diagnostic of the Model that is given it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <vector>

namespace prox {

enum class ArrayLayout { by_column, by_row };

struct ArrayView {
  static ArrayView dense(std::span<const double> values, std::ptrdiff_t rows, std::ptrdiff_t cols,
                         ArrayLayout layout = ArrayLayout::by_column) {
    return {.rows = rows, .cols = cols, .layout = layout, .values = values};
  }

  // Column (or row) k holds values[starts[k]] up to values[starts[k + 1]], at the same run of `indices`.
  // All count from 0. If a run's indices do not ascend, the matrix is copied, and repeats are added.
  static ArrayView sparse(std::span<const std::int32_t> starts, std::span<const std::int32_t> indices,
                          std::span<const double> values, std::ptrdiff_t rows, std::ptrdiff_t cols,
                          ArrayLayout layout = ArrayLayout::by_column) {
    return {rows, cols, layout, values, true, starts, indices};
  }

  std::ptrdiff_t rows = 0;
  std::ptrdiff_t cols = 0;
  ArrayLayout layout = ArrayLayout::by_column;
  std::span<const double> values{};  // NaN is a missing cell
  bool is_sparse = false;
  std::span<const std::int32_t> starts{};
  std::span<const std::int32_t> indices{};

  // What makes it a table, as if loaded from a CSV file. Each may be empty. The names come back on the
  // variables whose sizes they count.
  std::vector<std::string> row_names{};
  std::vector<std::string> column_names{};
  // The cells of the columns of text, by column from 0. Such a column holds NaN in `values`.
  std::map<std::ptrdiff_t, std::vector<std::string>> text_columns{};

  // If given, the Model holds this for as long as it may read the array.
  std::shared_ptr<const void> owner{};
};

}  // namespace prox
