// A column of categories as columns of 0 and 1.
#include <cmath>
#include <unordered_map>

#include "stdlib/constants/functions.hpp"
#include "stdlib/constants/levels.hpp"
#include "stdlib/data/input.hpp"

namespace prox::constants {
namespace {

// A number's is its shortest digits, so that it meets the same cell in a column of text.
std::vector<std::string> labels_of(const Constant& levels) {
  if (const Text* text = levels.text_column(0)) return text->cells;
  std::vector<std::string> labels;
  for (const double level : levels.matrix.values()) labels.push_back(fmt::format("{}", level + 0.0));
  return labels;
}

// A level of a yes/no column may also be named by its word.
std::string label_of_base(const Constant& base, const Constant& like) {
  if (!base.shape().is_scalar()) throw CallError("base must be one level: a string or a number", "", 2);
  if (!base.as_string()) return fmt::format("{}", to_number(base, "base") + 0.0);
  const Text* text = like.shape().cols == 1 ? like.text_column(0) : nullptr;
  if (text && text->also_numbers) {
    const auto row = std::ranges::find(text->cells, *base.as_string());
    if (row != text->cells.end()) return fmt::format("{}", like.matrix(row - text->cells.begin(), 0));
  }
  return *base.as_string();
}

void require_one_column(const Constant& value, int argument) {
  if (value.shape().is_line()) return;
  throw CallError(fmt::format("onehot takes one column, but this is {}", describe(value.shape())), "",
                  argument);
}

// For each label, its place among the levels; -1, with a doubt, where they lack it.
std::vector<Index> places_among(const std::vector<std::string>& levels,
                                const std::vector<std::string>& labels, const Inputs& in) {
  std::unordered_map<std::string_view, Index> known;
  for (const std::string& level : levels) known.emplace(level, known.size());
  std::vector<Index> places;
  std::vector<std::string> lacking;
  for (const std::string& label : labels) {
    const auto found = known.find(label);
    places.push_back(found == known.end() ? -1 : found->second);
    if (found == known.end()) lacking.push_back(label);
  }
  if (lacking.empty()) return places;
  const std::string message = fmt::format("`like` lacks the {} {}, whose rows are all zeros",
                                          lacking.size() == 1 ? "level" : "levels", data::quote_all(lacking));
  in.raise(Doubt{"new-level", message, "its levels are " + data::quote_all(levels), message});
  return places;
}

Names column_names(std::vector<std::string> levels, const Constant& column, const Constant& like) {
  const Constant& named = like.col_names && like.shape().cols == 1 ? like : column;
  if (named.col_names && named.shape().cols == 1) {
    for (std::string& level : levels) level.insert(0, named.col_names->front() + "=");
  }
  return make_level_names(std::move(levels));
}

}  // namespace

Constant onehot(Inputs in) {
  const Constant& like = is_unsaid(in[1]) ? in[0] : in[1];
  require_one_column(in[0], 0);
  require_one_column(like, 1);
  const Levels own = find_levels(in[0]);
  const std::vector<std::string> labels = labels_of(own.values);
  std::vector<std::string> levels = is_unsaid(in[1]) ? labels : labels_of(find_levels(like).values);
  if (like.text) in.raise(doubt_of_levels(levels));
  std::vector<Index> columns = places_among(levels, labels, in);
  if (!is_unsaid(in[2])) {
    const std::string label = label_of_base(in[2], like);
    const Index base = std::ranges::find(levels, label) - levels.begin();
    if (base == std::ssize(levels)) {
      throw CallError(fmt::format("the base {} is not a level", data::quote(label)),
                      "the levels are " + data::quote_all(levels), 2);
    }
    levels.erase(levels.begin() + base);
    for (Index& column : columns) column = column == base ? -1 : column - (column > base ? 1 : 0);
  }

  const Shape shape{std::ssize(own.codes), std::ssize(levels)};
  require_storable({std::ranges::count(own.codes, -1), shape.cols});
  std::vector<Triplet> entries;
  for (Index i = 0; i < shape.rows; ++i) {
    if (own.codes[i] >= 0 && columns[own.codes[i]] >= 0) entries.push_back({i, columns[own.codes[i]], 1});
    for (Index j = 0; own.codes[i] < 0 && j < shape.cols; ++j) entries.push_back({i, j, not_a_number});
  }
  // A few columns usually join a dense table, which should stay dense.
  constexpr Index most_dense = 16;
  const Matrix indicators = Matrix::from_triplets(shape, entries);
  return {shape.cols <= most_dense ? densify(indicators) : indicators,
          in[0].shape().cols == 1 ? in[0].row_names : nullptr, column_names(std::move(levels), in[0], like)};
}

}  // namespace prox::constants
