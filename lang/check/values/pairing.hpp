// Whether the names agree where an operation pairs the rows or columns of its operands by position.
#pragma once

#include "lang/check/library.hpp"
#include "lang/check/values/lanes.hpp"
#include "stdlib/constants/doubts.hpp"

namespace prox::checking {

using constants::Doubt;

inline bool has_names(const Value& value) {
  return value.data.row_names || value.data.col_names || value.loop_names || value.share;
}

// `place` names the operation, as in "a sum".
std::optional<Doubt> doubt_of_entries(std::span<const Value> operands, std::string_view place);
std::optional<Doubt> doubt_of_product(const Value& a, const Value& b);
std::optional<Doubt> doubt_of_stack(std::span<const Value> parts, Direction direction);
std::optional<Doubt> doubt_of_call(const LibraryFunction& function, std::span<const Value> arguments);
// `axis` has the names of what the mask selects from.
std::optional<Doubt> doubt_of_mask(const Value& mask, const Names& axis);

// The names that `target`, indexed in each pass of a loop, has in those passes. Null if it has none.
std::shared_ptr<const LoopNames> names_in_passes(const Value& target, const lanes::Selector& rows,
                                                 const lanes::Selector& cols);
// What names the passes, of the first operand that has that.
std::shared_ptr<const LoopNames> names_of_passes(std::span<const Value> operands);

}  // namespace prox::checking
