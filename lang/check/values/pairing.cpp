#include "lang/check/values/pairing.hpp"

#include <fmt/core.h>

#include "lang/check/values/calls.hpp"

namespace prox::checking {
namespace {

using constants::doubt_of_names;

// Those of the rows, with `down`, or of the columns. Of divided rows, this process knows only its own.
const Names& names_along(const Value& value, Direction direction) {
  static const Names none;
  const bool down = direction == Direction::down;
  if (value.each) {
    const bool lies_along = (down ? value.each->cols : value.each->rows) == 1;
    return value.loop_names && lies_along ? value.loop_names->entries : none;
  }
  const Constant& named = value.share && value.share->across != down ? value.share->own.data : value.data;
  return down ? named.row_names : named.col_names;
}

const Names& names_of_line(const Value& value) {
  return names_along(value, value.own_shape().cols == 1 ? Direction::down : Direction::across);
}

// Of x[i] beside y[i], which pair the rows of x and y as x + y would.
std::optional<Doubt> doubt_of_passes(const Value& a, const Value& b, std::string_view place) {
  if (!a.each || !b.each || !a.loop_names || !b.loop_names) return {};
  for (const LoopNames::Axis& x : a.loop_names->axes) {
    for (const LoopNames::Axis& y : b.loop_names->axes) {
      if (x.names == y.names || *x.places != *y.places) continue;
      const auto differs = [&](Index k) { return (*x.names)[k] != (*y.names)[k]; };
      if (std::ranges::none_of(*x.places, differs)) continue;
      if (auto doubt = doubt_of_names(x.names, y.names, place)) return doubt;
    }
  }
  return {};
}

std::optional<Doubt> doubt_along(const Value& a, Direction in_a, const Value& b, Direction in_b,
                                 std::string_view place) {
  return doubt_of_names(names_along(a, in_a), names_along(b, in_b), place);
}

// Compares each operand's names with the first that there are.
std::optional<Doubt> doubt_among(std::span<const Value> operands, Direction direction,
                                 std::string_view place) {
  const Names* first = nullptr;
  for (const Value& operand : operands) {
    const Names& names = names_along(operand, direction);
    if (!names || names->size() < 2) continue;
    if (!first) first = &names;
    if (auto doubt = doubt_of_names(*first, names, place)) return doubt;
  }
  return {};
}

}  // namespace

std::optional<Doubt> doubt_of_entries(std::span<const Value> operands, std::string_view place) {
  for (const Direction direction : {Direction::down, Direction::across}) {
    if (auto doubt = doubt_among(operands, direction, place)) return doubt;
  }
  const Value* first = nullptr;
  for (const Value& operand : operands) {
    if (!operand.loop_names) continue;
    if (!first) first = &operand;
    if (auto doubt = doubt_of_passes(*first, operand, place)) return doubt;
  }
  return {};
}

std::optional<Doubt> doubt_of_product(const Value& a, const Value& b) {
  const auto doubt = doubt_along(a, Direction::across, b, Direction::down, "a product");
  return doubt ? doubt : doubt_of_passes(a, b, "a product");
}

std::optional<Doubt> doubt_of_stack(std::span<const Value> parts, Direction direction) {
  return doubt_among(parts, direction == Direction::down ? Direction::across : Direction::down, "a stack");
}

std::optional<Doubt> doubt_of_call(const LibraryFunction& function, std::span<const Value> arguments) {
  using enum Direction;
  const std::string_view name = function.name;
  if (name == "hcat" || name == "vcat") return doubt_of_stack(arguments, name == "hcat" ? across : down);
  if (std::ranges::count_if(arguments, has_names) < 2) return {};
  const std::string place = fmt::format("`{}`", name);
  const Value &x = arguments[0], &y = arguments[1];
  if (name == "standardize") return doubt_along(x, across, y, across, "`like`");
  if (name == "solve") return doubt_along(x, down, y, down, place);
  if (name == "quad_form" || name == "matrix_frac") {
    const Names& names = x.own_shape().is_line() ? names_of_line(x) : names_along(x, down);
    const auto doubt = doubt_of_names(names, names_along(y, down), place);
    return doubt ? doubt : doubt_of_names(names, names_along(y, across), place);
  }
  const bool pairs_entries = name == "dot" || name == "group_norm" || name == "quad_over_lin";
  if (pairs_entries && x.own_shape().is_line() && y.own_shape().is_line()) {
    if (auto doubt = doubt_of_names(names_of_line(x), names_of_line(y), place)) return doubt;
  }
  const bool is_entrywise_call =
      function.builtin
          ? is_entrywise(*function.builtin, arguments.size())
          : function.constant && function.constant->result == constants::Function::Result::entrywise;
  return pairs_entries || is_entrywise_call ? doubt_of_entries(arguments, place) : std::nullopt;
}

std::optional<Doubt> doubt_of_mask(const Value& mask, const Names& axis) {
  return doubt_of_names(axis, names_of_line(mask), "a selection by a mask");
}

std::shared_ptr<const LoopNames> names_in_passes(const Value& target, const lanes::Selector& rows,
                                                 const lanes::Selector& cols) {
  LoopNames found;
  const auto note = [&](const Names& names, const lanes::Selector& axis, const lanes::Selector& other) {
    if (!names || target.each) return;
    if (axis.passes > 0 && axis.count == 1) {
      found.axes.push_back({names, std::make_shared<const std::vector<Index>>(*axis.pick.places)});
    } else if (axis.passes == 0 && axis.count > 1 && other.count == 1) {
      found.entries = constants::pick_names(names, axis.pick);
    }
  };
  note(target.data.row_names, rows, cols);
  note(target.data.col_names, cols, rows);
  return found.entries || !found.axes.empty() ? std::make_shared<const LoopNames>(std::move(found)) : nullptr;
}

std::shared_ptr<const LoopNames> names_of_passes(std::span<const Value> operands) {
  for (const Value& operand : operands) {
    if (!operand.each || !operand.loop_names || operand.loop_names->axes.empty()) continue;
    return std::make_shared<const LoopNames>(LoopNames{nullptr, operand.loop_names->axes});
  }
  return nullptr;
}

}  // namespace prox::checking
