#include "stdlib/constants/levels.hpp"

#include <cmath>

namespace prox::constants {
namespace {

template <class T, class IsMissing>
std::vector<T> encode(const std::vector<T>& cells, const IsMissing& is_missing, std::vector<Index>& codes) {
  std::vector<T> distinct = cells;
  std::erase_if(distinct, is_missing);
  std::sort(distinct.begin(), distinct.end());
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  codes.reserve(cells.size());
  for (const T& cell : cells) {
    codes.push_back(is_missing(cell) ? -1 : std::ranges::lower_bound(distinct, cell) - distinct.begin());
  }
  return distinct;
}

}  // namespace

Levels find_levels(const Constant& value) {
  Levels levels;
  const Text* text = value.shape().cols == 1 ? value.text_column(0) : nullptr;
  if (text && !text->also_numbers) {
    const auto is_empty = [](const std::string& cell) { return cell.empty(); };
    levels.values = from_strings(encode(text->cells, is_empty, levels.codes));
  } else {
    const auto is_nan = [](double x) { return std::isnan(x); };
    levels.values = Matrix::column(encode(flatten(value.numbers()), is_nan, levels.codes));
  }
  return levels;
}

}  // namespace prox::constants
