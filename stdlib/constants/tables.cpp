// Cleaning a table.
#include <fmt/core.h>

#include <cmath>

#include "stdlib/constants/entrywise.hpp"
#include "stdlib/constants/functions.hpp"
#include "stdlib/constants/slicing.hpp"

namespace prox::constants {
namespace {

Pick all_but(const std::vector<bool>& unwanted) {
  std::vector<Index> kept;
  for (Index k = 0; k < std::ssize(unwanted); ++k) {
    if (!unwanted[k]) kept.push_back(k);
  }
  return kept.size() == unwanted.size() ? Pick{} : Pick{std::move(kept)};
}

// Calls visit(row, col) for each missing cell, of numbers or of text.
template <class Visit>
void for_each_missing(const Constant& table, const Visit& visit) {
  std::vector<const Text*> text(table.shape().cols);
  for (Index j = 0; table.text && j < table.shape().cols; ++j) text[j] = table.text_column(j);
  for_each_stored(table.matrix, [&](Index i, Index j, double value) {
    if (std::isnan(value) && (!text[j] || text[j]->also_numbers || text[j]->cells[i].empty())) visit(i, j);
  });
}

Constant drop(Inputs in) {
  const Index cols = in[0].shape().cols;
  const Pick dropped = pick(in[1], {cols, "column", in[0].col_names});
  std::vector<bool> unwanted(cols);
  for (Index k = 0; k < dropped.count(cols); ++k) unwanted[dropped[k]] = true;
  return slice(in[0], {}, all_but(unwanted));
}

Constant complete(Inputs in) {
  std::vector<bool> unwanted(in[0].shape().rows);
  for_each_missing(in[0], [&](Index row, Index) { unwanted[row] = true; });
  return slice(in[0], all_but(unwanted), {});
}

Constant find(Inputs in) {
  std::vector<double> positions;
  for (const Index place : nonzero_places(in[0].numbers()))
    positions.push_back(static_cast<double>(place + 1));
  return Matrix::column(std::move(positions));
}

Constant ismissing(Inputs in) {
  const Shape shape = in[0].shape();
  Constant result({}, in[0].row_names, in[0].col_names);
  if (in[0].text) {
    std::vector<double> values(shape.size());
    for_each_missing(in[0], [&](Index i, Index j) { values[i + j * shape.rows] = 1; });
    result.matrix = Matrix::dense(shape, std::move(values));
  } else {
    result.matrix = map_entries(in[0].matrix, [](double x) { return std::isnan(x) ? 1.0 : 0.0; });
  }
  result.mask = true;
  return result;
}

Constant fill_missing(Inputs in) {
  const Shape shape = broadcast_shape(in[0].shape(), in[1].shape(), "fill_missing");
  const Text* text = shape.cols == 1 ? in[0].text_column(0) : nullptr;
  Constant result;
  if (text && in[1].as_string()) {
    std::vector<std::string> cells = text->cells;
    std::ranges::replace(cells, std::string(), *in[1].as_string());
    result = from_strings(std::move(cells));
  } else {
    result = zip_entries(in[0].numbers(), in[1].numbers(),
                         [](double x, double y) { return std::isnan(x) ? y : x; });
    const auto is_truth = [](double y) { return y == 0 || y == 1; };
    result.mask = (in[0].is_mask() || text) && std::ranges::all_of(in[1].matrix.values(), is_truth);
  }
  inherit_names(result, shape, in[0], in[0].shape());
  return result;
}

}  // namespace

std::vector<Function> table_functions() {
  using enum Function::Result;
  return {
      {"drop",
       {required("T"), required("columns")},
       "T without those columns",
       "Drops columns, by name or by number.",
       drop},
      {"complete",
       {required("T")},
       "T without the rows that miss a cell",
       "Keeps the complete rows.",
       complete},
      {"find",
       {required("mask")},
       "the k where mask[k] ≠ 0",
       "The positions of the nonzeros, column by column.",
       find},
      {"ismissing",
       {required("x")},
       "1 where x is missing, else 0",
       "The mask of the missing cells.",
       ismissing,
       entrywise},
      {"fill_missing",
       {required("x"), required("value")},
       "value where x is missing, else x",
       "Fills the missing cells.",
       fill_missing,
       entrywise},
      {"onehot",
       {required("column"), unsaid("like"), unsaid("base")},
       "1 where column[i] is the j-th value, else 0",
       "A column for each distinct number or text, ascending. `like` (the column itself by default) fixes "
       "the levels, and a level that it lacks is all zeros. `base` names a level to leave out.",
       onehot},
  };
}

}  // namespace prox::constants
