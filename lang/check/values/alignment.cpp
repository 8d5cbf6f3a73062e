// align(x, like): rows and columns in the order of another value's names.
#include "lang/check/values/alignment.hpp"

#include <fmt/core.h>

#include <unordered_set>

#include "lang/check/values/lanes.hpp"
#include "stdlib/data/input.hpp"

namespace prox::checking {
namespace {

// One column of text lists names itself. A lone row or column has a name that orders nothing.
Names order_along(const Value& like, Direction direction) {
  const bool down = direction == Direction::down;
  const constants::Text* text = like.shape.cols == 1 ? like.data.text_column(0) : nullptr;
  if (text && !text->also_numbers) return down ? constants::make_names(text->cells) : nullptr;
  if ((down ? like.shape.rows : like.shape.cols) == 1 && !like.shape.is_scalar()) return nullptr;
  return down ? like.data.row_names : like.data.col_names;
}

struct Match {
  std::optional<Pick> pick;            // if the axis has every name of an order
  std::optional<std::string> lacking;  // else one that it lacks, of an order that it has others of
};

// `orders` has the likelier first.
Match match(const constants::Axis& axis, std::initializer_list<Names> orders) {
  Match result;
  if (!axis.names) return result;
  const std::unordered_set<std::string_view> own(axis.names->begin(), axis.names->end());
  const auto is_own = [&](const std::string& name) { return own.contains(name); };
  for (const Names& order : orders) {
    if (!order) continue;
    const auto stranger = std::ranges::find_if_not(*order, is_own);
    if (stranger == order->end()) return {constants::pick(constants::from_strings(*order), axis)};
    if (!result.lacking && std::ranges::any_of(*order, is_own)) result.lacking = *stranger;
  }
  return result;
}

}  // namespace

Value align_by_names(GraphBuilder& graph, std::span<const Value> arguments) {
  if (lanes::count_passes(arguments) > 0) throw lanes::NotUniform();
  const Value &x = arguments[0], &like = arguments[1];
  // What is not in hand may yet get names.
  if (x.is_pending() || like.is_pending()) return {};
  const Names like_rows = order_along(like, Direction::down),
              like_cols = order_along(like, Direction::across);
  const std::string whence = "a header names columns, and a first column of distinct text names rows";
  if (!x.data.row_names && !x.data.col_names) throw CallError("this has no names to align by", whence, 0);
  if (!like_rows && !like_cols) throw CallError("like has no names to align by", whence, 1);

  const bool is_row = x.shape.rows == 1 && x.shape.cols > 1,
             is_vector = x.shape.cols == 1 && x.shape.rows > 1;
  const Match rows =
      match({x.shape.rows, "row", is_row ? nullptr : x.data.row_names}, {like_rows, like_cols});
  const Match cols =
      match({x.shape.cols, "column", is_vector ? nullptr : x.data.col_names}, {like_cols, like_rows});
  if (rows.lacking) {
    throw CallError(fmt::format("like has {}, and no row of this is named so", data::quote(*rows.lacking)),
                    cols.pick ? "to order only the columns, give one row, as in align(B, A[1, :])" : "", 0);
  }
  // Two tables of the same rows often share a column or two.
  if (cols.lacking && !rows.pick)
    throw CallError(fmt::format("like has {}, and no column of this is named so", data::quote(*cols.lacking)),
                    "", 0);
  if (!rows.pick && !cols.pick) {
    const Names& own = x.data.row_names && !is_row ? x.data.row_names : x.data.col_names;
    throw CallError("this and like have no name in common",
                    fmt::format("like has {}{}", data::quote((like_rows ? like_rows : like_cols)->front()),
                                own ? ", where this has " + data::quote(own->front()) : ""),
                    0);
  }
  return slice(graph, x, rows.pick.value_or(Pick{}), cols.pick.value_or(Pick{}));
}

}  // namespace prox::checking
