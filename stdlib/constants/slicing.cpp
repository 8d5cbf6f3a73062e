#include "stdlib/constants/slicing.hpp"

#include <fmt/core.h>

#include <cmath>
#include <unordered_map>

#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/constants/nearest.hpp"

namespace prox::constants {
namespace {

std::string count_of(const Axis& axis) {
  if (axis.size == 1) return fmt::format("is 1 {}", axis.unit);
  return axis.unit == "entry" ? fmt::format("are {} entries", axis.size)
                              : fmt::format("are {} {}s", axis.size, axis.unit);
}

CallError unknown_label(const std::string& label, const Axis& axis) {
  const std::string message = fmt::format("no {} is named \"{}\"", axis.unit, label);
  if (!axis.names) return {message, "they have no names here: index by number"};
  const std::string nearest = nearest_word(label, *axis.names);
  if (!nearest.empty()) return {message, fmt::format("did you mean \"{}\"?", nearest)};
  constexpr Index shown = 12;
  std::string list;
  for (Index k = 0; k < std::min(axis.size, shown); ++k) {
    list += fmt::format("{}\"{}\"", k == 0 ? "" : ", ", (*axis.names)[k]);
  }
  return {message, fmt::format("the names are {}{}", list, axis.size > shown ? ", ..." : "")};
}

std::vector<Index> places_of_labels(const std::vector<std::string>& labels, const Axis& axis) {
  constexpr Index absent = -1, repeated = -2;
  std::unordered_map<std::string_view, Index> found;
  for (const std::string& label : labels) found[label] = absent;
  for (Index k = 0; axis.names && k < axis.size; ++k) {
    const auto match = found.find((*axis.names)[k]);
    if (match != found.end()) match->second = match->second == absent ? k : repeated;
  }
  std::vector<Index> places;
  for (const std::string& label : labels) {
    if (found[label] == absent) throw unknown_label(label, axis);
    if (found[label] == repeated) {
      throw CallError(fmt::format("more than one {} is named \"{}\"", axis.unit, label), "index by number");
    }
    places.push_back(found[label]);
  }
  return places;
}

bool takes_all(const std::vector<Index>& places, Index size) {
  if (std::ssize(places) != size) return false;
  for (Index k = 0; k < size; ++k) {
    if (places[k] != k) return false;
  }
  return true;
}

std::vector<std::string> pick_strings(const std::vector<std::string>& strings,
                                      const std::vector<Index>& places) {
  std::vector<std::string> result;
  result.reserve(places.size());
  for (const Index place : places) result.push_back(strings[place]);
  return result;
}

Matrix slice_numbers(const Matrix& a, const Pick& rows, const Pick& cols) {
  const Shape shape{rows.count(a.rows()), cols.count(a.cols())};
  if (shape.is_scalar()) return Matrix::scalar(a(rows[0], cols[0]));
  if (shape.size() == 0) return filled(shape, 0);
  if (!a.is_sparse() && shape.size() > a.shape().size()) require_storable(shape);
  if (!cols.places) return rows.places ? take_rows(a, *rows.places) : a;
  if (!rows.places) return take_cols(a, *cols.places);
  // The cut that leaves less goes first.
  return shape.rows * a.cols() < shape.cols * a.rows() ? take_cols(take_rows(a, *rows.places), *cols.places)
                                                       : take_rows(take_cols(a, *cols.places), *rows.places);
}

std::shared_ptr<const TextColumns> slice_text(const Constant& value, const Pick& rows, const Pick& cols) {
  TextColumns result;
  for (Index k = 0; k < cols.count(value.shape().cols); ++k) {
    const auto found = value.text->find(cols[k]);
    if (found == value.text->end()) continue;
    const Text& column = *found->second;
    result[k] = rows.places ? std::make_shared<const Text>(Text{pick_strings(column.cells, *rows.places),
                                                                column.reason, column.also_numbers})
                            : found->second;
  }
  return result.empty() ? nullptr : std::make_shared<const TextColumns>(std::move(result));
}

}  // namespace

Index place_of(double index, const Axis& axis) {
  if (std::isnan(index)) throw CallError("an index is missing, or not a number");
  if (index != std::floor(index)) {
    throw CallError(fmt::format("the index {} is not a whole number", index),
                    "round it with round, floor or ceil");
  }
  if (index < 1) throw CallError(fmt::format("the index {} is out of range: indices start at 1", index));
  if (index > static_cast<double>(axis.size)) {
    throw CallError(fmt::format("the index {} is out of range: there {}", index, count_of(axis)));
  }
  return static_cast<Index>(index) - 1;
}

std::vector<Index> places_of(const Matrix& indices, const Axis& axis) {
  const Matrix dense = densify(indices);
  std::vector<Index> places;
  places.reserve(dense.stored());
  for (const double index : dense.values()) places.push_back(place_of(index, axis));
  return places;
}

std::vector<Index> nonzero_places(const Matrix& mask) {
  std::vector<Index> places;
  for_each_stored(mask.low_rank() ? densify(mask) : mask, [&](Index i, Index j, double value) {
    if (std::isnan(value)) {
      throw CallError(fmt::format("entry {} of the mask is missing", i + j * mask.rows() + 1),
                      "say what a missing cell means, as in fill_missing(mask, false)");
    }
    if (value != 0) places.push_back(i + j * mask.rows());
  });
  if (mask.order() == Order::by_row) std::ranges::sort(places);
  return places;
}

Pick pick(const Constant& index, const Axis& axis) {
  const Shape shape = index.shape();
  if (!shape.is_line() && shape.size() > 0) {
    throw CallError(fmt::format("an index must be a scalar or a vector, but is {}", describe(shape)),
                    "entries(X, i, j) takes single entries of a matrix");
  }
  const Text* text = shape.cols == 1 ? index.text_column(0) : nullptr;
  std::vector<Index> places;
  if (text && !text->also_numbers) {
    places = places_of_labels(text->cells, axis);
  } else if (index.is_mask()) {
    if (shape.size() != axis.size) {
      throw CallError(fmt::format("the mask's length is {}, but there {}", shape.size(), count_of(axis)));
    }
    places = nonzero_places(index.numbers());
  } else {
    places = places_of(index.numbers(), axis);
  }
  return takes_all(places, axis.size) ? Pick{} : Pick{std::move(places)};
}

Names pick_names(const Names& names, const Pick& pick) {
  if (!names || !pick.places) return names;
  return (names_levels(names) ? make_level_names : make_names)(pick_strings(*names, *pick.places));
}

Constant slice(const Constant& value, const Pick& rows, const Pick& cols) {
  Constant result(slice_numbers(value.matrix, rows, cols), pick_names(value.row_names, rows),
                  pick_names(value.col_names, cols));
  if (value.text) result.text = slice_text(value, rows, cols);
  result.mask = value.mask;
  if (value.boolean_columns) {
    std::vector<bool> kept(result.shape().cols);
    for (Index k = 0; k < std::ssize(kept); ++k) kept[k] = (*value.boolean_columns)[cols[k]];
    result.mark_booleans(std::move(kept));
  }
  return result;
}

Constant transposed(const Constant& value) {
  if (value.as_string()) return value;
  const Matrix turned = value.numbers().transposed();
  const bool is_dense_line = turned.shape().is_line() && !turned.is_sparse();
  Constant result(is_dense_line ? densify(turned) : turned, value.col_names, value.row_names);
  result.mask = value.is_mask();
  return result;
}

}  // namespace prox::constants
