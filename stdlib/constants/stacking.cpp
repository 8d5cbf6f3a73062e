#include <fmt/core.h>

#include "solver/linalg/matrix_algebra.hpp"
#include "stdlib/constants/slicing.hpp"

namespace prox::constants {
namespace {

// A stack across is a stack down of the transposes.
Shape oriented(Shape shape, Direction direction) {
  return direction == Direction::down ? shape : shape.transposed();
}

const Names& names_along(const Constant& value, Direction direction) {
  return direction == Direction::down ? value.row_names : value.col_names;
}

// A line that has no name among named ones goes by its number.
Names joined_names(std::span<const Block> blocks, Direction direction) {
  const auto is_named = [&](const Block& block) { return names_along(*block.value, direction) != nullptr; };
  if (std::ranges::none_of(blocks, is_named)) return nullptr;
  std::vector<std::string> names;
  for (const Block& block : blocks) {
    if (block.shape.size() == 0) continue;
    const Names& own = names_along(*block.value, direction);
    for (Index k = 0; k < oriented(block.shape, direction).rows; ++k) {
      names.push_back(own ? (*own)[k] : std::to_string(names.size() + 1));
    }
  }
  return make_names(std::move(names));
}

TextColumns text_across(std::span<const Block> blocks) {
  TextColumns result;
  Index first = 0;
  for (const Block& block : blocks) {
    if (block.value->text) {
      for (const auto& [col, column] : *block.value->text) result[first + col] = column;
    }
    first += block.shape.cols;
  }
  return result;
}

TextColumns text_down(std::span<const Block> blocks) {
  TextColumns result;
  for (Index col = 0; col < blocks.front().shape.cols; ++col) {
    const auto is_text = [col](const Block& block) { return block.value->text_column(col) != nullptr; };
    if (std::ranges::all_of(blocks, is_text)) {
      Text joined{{}, blocks.front().value->text_column(col)->reason, true};
      for (const Block& block : blocks) {
        const Text& part = *block.value->text_column(col);
        joined.cells.insert(joined.cells.end(), part.cells.begin(), part.cells.end());
        joined.also_numbers = joined.also_numbers && part.also_numbers;
      }
      result[col] = std::make_shared<const Text>(std::move(joined));
      continue;
    }
    for (const Block& block : blocks) {
      if (is_text(block) && !block.value->text_column(col)->also_numbers) {
        throw CallError(fmt::format("column {} would hold both text and numbers", col + 1));
      }
    }
  }
  return result;
}

std::vector<bool> boolean_columns(std::span<const Block> blocks, Direction direction) {
  const auto has_some = [](const Block& block) { return block.value->boolean_columns != nullptr; };
  if (std::ranges::none_of(blocks, has_some)) return {};
  std::vector<bool> columns(direction == Direction::down ? blocks.front().shape.cols : 0, true);
  for (const Block& block : blocks) {
    for (Index col = 0; col < block.shape.cols; ++col) {
      const bool is_boolean =
          block.value->mask || (block.value->boolean_columns && (*block.value->boolean_columns)[col]);
      if (direction == Direction::down) {
        columns[col] = columns[col] && is_boolean;
      } else {
        columns.push_back(is_boolean);
      }
    }
  }
  return columns;
}

Matrix stack_numbers(std::span<const Block> blocks, Shape shape, Direction direction) {
  if (std::ranges::all_of(blocks, [](const Block& block) { return block.shape.is_scalar(); })) {
    std::vector<double> values;
    values.reserve(blocks.size());
    for (const Block& block : blocks) values.push_back(block.value->matrix(0, 0));
    return Matrix::dense(shape, std::move(values));
  }
  std::vector<Matrix> parts;
  parts.reserve(blocks.size());
  for (const Block& block : blocks) parts.push_back(block.value->matrix);
  if (std::ranges::none_of(parts, &Matrix::is_sparse)) require_storable(shape);
  return direction == Direction::down ? stack_rows(parts) : stack_cols(parts);
}

}  // namespace

Shape stacked_shape(std::span<const Block> blocks, Direction direction) {
  const Block* first = nullptr;
  Index length = 0;
  for (const Block& block : blocks) {
    if (block.shape.size() == 0) continue;
    if (!first) first = &block;
    if (oriented(block.shape, direction).cols != oriented(first->shape, direction).cols) {
      const bool down = direction == Direction::down;
      throw CallError(fmt::format("{} and {} do not fit {}", describe(first->shape), describe(block.shape),
                                  down ? "one above the other" : "side by side"),
                      fmt::format("each part needs the same number of {}", down ? "columns" : "rows"));
    }
    length += oriented(block.shape, direction).rows;
  }
  if (!first) return blocks.empty() ? Shape{0, 1} : blocks.front().shape;
  require_storable({length, 1});
  return oriented({length, oriented(first->shape, direction).cols}, direction);
}

Constant stacked_names(std::span<const Block> blocks, Direction direction) {
  const Direction other = direction == Direction::down ? Direction::across : Direction::down;
  Names shared;
  for (const Block& block : blocks) {
    if (!shared && block.shape.size() > 0) shared = names_along(*block.value, other);
  }
  const Names joined = joined_names(blocks, direction);
  return direction == Direction::down ? Constant({}, joined, shared) : Constant({}, shared, joined);
}

Constant stack(std::span<const Block> blocks, Direction direction) {
  const Shape shape = stacked_shape(blocks, direction);
  if (shape.size() == 0) return filled(shape, 0);
  std::vector<Block> kept;
  std::ranges::copy_if(blocks, std::back_inserter(kept),
                       [](const Block& block) { return block.shape.size() > 0; });
  if (kept.size() == 1) return *kept.front().value;

  Constant result = stacked_names(kept, direction);
  result.matrix = stack_numbers(kept, shape, direction);
  result.mask = std::ranges::all_of(kept, [](const Block& block) { return block.value->is_mask(); });
  if (!result.mask) result.mark_booleans(boolean_columns(kept, direction));
  if (std::ranges::any_of(kept, [](const Block& block) { return block.value->text != nullptr; })) {
    TextColumns text = direction == Direction::down ? text_down(kept) : text_across(kept);
    if (!text.empty()) result.text = std::make_shared<const TextColumns>(std::move(text));
  }
  return result;
}

}  // namespace prox::constants
