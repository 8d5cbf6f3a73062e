// Taking constants apart and putting them together, with their names and their text.
#pragma once

#include <optional>

#include "stdlib/constants/constant.hpp"

namespace prox::constants {

// The rows or columns that an index takes, counted from 0.
struct Pick {
  std::optional<std::vector<Index>> places;  // absent for all of them, in order

  Index count(Index size) const { return places ? std::ssize(*places) : size; }
  Index operator[](Index k) const { return places ? (*places)[k] : k; }
};

// What is being indexed.
struct Axis {
  Index size = 0;
  std::string_view unit;  // "row", "column" or "entry"
  Names names;
};

// These throw CallError for what is not on the axis.
Index place_of(double index, const Axis& axis);
std::vector<Index> places_of(const Matrix& indices, const Axis& axis);
Pick pick(const Constant& index, const Axis& axis);  // by numbers, by names or by a mask

// The places of the entries that are not zero, column by column. Throws CallError if one is missing.
std::vector<Index> nonzero_places(const Matrix& mask);

Names pick_names(const Names& names, const Pick& pick);
Constant slice(const Constant& value, const Pick& rows, const Pick& cols);
Constant transposed(const Constant& value);

enum class Direction { down, across };

// One block of a stack; its numbers need not be in hand.
struct Block {
  Shape shape;
  const Constant* value = nullptr;
};

// Blocks without entries fit anywhere. Throws CallError.
Shape stacked_shape(std::span<const Block> blocks, Direction direction);
// A constant that holds the stack's names, and no numbers.
Constant stacked_names(std::span<const Block> blocks, Direction direction);
Constant stack(std::span<const Block> blocks, Direction direction);

}  // namespace prox::constants
