#include <fmt/core.h>

#include "lang/check/expressions/evaluator.hpp"
#include "lang/check/expressions/ranges.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox::checking {
namespace {

using constants::Axis;
using lanes::Selector;

constexpr std::size_t most_arrangements = 16;  // that are kept, of each kind

Selector whole(Index size) { return {{}, size}; }

Selector selector_of(const Value& index, const Axis& axis) {
  if (index.each) {
    if (index.data.text || !index.each->is_line()) throw lanes::NotUniform();
    if (index.data.mask && index.each->size() != axis.size) throw lanes::NotUniform();
    if (index.data.mask) return selector_of(nonzeros_in_each_pass(index), axis);
    return {{constants::places_of(index.data.matrix, axis)}, index.each->size(), index.shape.rows};
  }
  Pick pick = constants::pick(index.data, axis);
  const Index count = pick.count(axis.size);
  return {std::move(pick), count};
}

}  // namespace

Value Evaluator::evaluate_index(const Expr& expr, std::optional<Index> size, Rows rows) {
  const Nested nested(*this);
  if (expr.kind != ast::Kind::name && expr.kind != ast::Kind::number) {
    locals_.push_back({"end", size ? Value::scalar(static_cast<double>(*size)) : Value()});
  }
  return evaluate_constant(expr, "an index", rows);
}

// The positions that an index such as `groups == g` takes in each pass. They are looked up, since the masks
// themselves would take quadratic time. Nothing for any other index.
std::optional<Value> Evaluator::matching_positions(const Expr& expr, Index size) {
  if (!frame_.speculating || expr.kind != ast::Kind::comparison || expr.children.size() != 2 ||
      expr.operators[0].op != ast::Op::equal) {
    return std::nullopt;
  }
  Value labels = evaluate_index(expr.children[0], size);
  Value wanted = evaluate_index(expr.children[1], size);
  if (labels.each) std::swap(labels, wanted);
  const auto is_plain = [&](const Value& value) {
    return value.is_constant() && !value.data.text && graph.is_finite(value.data.matrix);
  };
  if (labels.each || wanted.each != Shape{} || !labels.shape.is_line() || labels.shape.size() != size ||
      !is_plain(labels) || !is_plain(wanted)) {
    return std::nullopt;
  }
  const SortedLabels& sorted = sorted_labels(labels.data.matrix);
  const std::vector<double> keys = constants::flatten(wanted.data.matrix);
  Runs runs;
  for (Index pass = 0; pass < std::ssize(keys); ++pass) {
    auto match = std::ranges::lower_bound(sorted, std::pair(keys[pass], 0.0));
    for (; match != sorted.end() && match->first == keys[pass]; ++match) runs.values.push_back(match->second);
    if (std::ssize(runs.values) > max_passes) throw lanes::NotUniform();
    runs.passes.resize(runs.values.size(), pass);
  }
  return vector_in_each_pass(std::move(runs), std::ssize(keys));
}

const Evaluator::SortedLabels& Evaluator::sorted_labels(const Matrix& labels) {
  for (const auto& [known, sorted] : sorted_) {
    if (known.same_storage(labels)) return sorted;
  }
  if (sorted_.size() == most_arrangements) sorted_.erase(sorted_.begin());
  SortedLabels sorted;
  for (const double label : constants::flatten(labels)) sorted.emplace_back(label, sorted.size() + 1);
  std::ranges::sort(sorted);
  return sorted_.emplace_back(labels, std::move(sorted)).second;
}

// Nothing if not even the count is known. Clears `in_hand` if only that is.
std::optional<Selector> Evaluator::selector(const Expr& expr, const Axis& axis, bool& in_hand) {
  if (expr.kind == ast::Kind::all) return whole(axis.size);
  const std::size_t first_read = reads.size();
  const std::optional<Value> matching = matching_positions(expr, axis.size);
  const Value index = matching ? *matching : evaluate_index(expr, axis.size);
  if (index.is_unknown() || (index.is_pending() && index.data.mask)) return std::nullopt;
  if (index.is_pending()) {
    if (index.each) throw lanes::NotUniform();
    in_hand = false;
    return whole(index.shape.size());
  }
  try {
    Selector chosen = selector_of(index, axis);
    const bool is_mask = index.data.is_mask();
    if (is_mask) warn(expr.span, doubt_of_mask(index, axis.names));
    const bool filters = is_mask || (expr.kind == ast::Kind::call && expr.text == "find");
    if (filters && chosen.count == 0 && axis.size > 1 && !index.holds_variable)
      warn_of_empty(expr.span,
                    axis.unit == "column" ? "this filter leaves no columns" : "this filter leaves no rows",
                    first_read);
    return chosen;
  } catch (const CallError& error) {
    report(expr.span, "bad-index", error.what(), error.hint);
    return std::nullopt;
  }
}

// A loop that cuts a sparse matrix across its lines would search all of them in every pass.
Value Evaluator::in_order_for(const Value& target, const Selector& rows, const Selector& cols) {
  const Matrix& a = target.data.matrix;
  const Order wanted = rows.pick.places ? Order::by_row : Order::by_column;
  const bool takes_lines = rows.pick.places.has_value() != cols.pick.places.has_value();
  if (!frame_.repeats || !takes_lines || rows.passes + cols.passes > 0 || a.order() == wanted) return target;
  auto known = std::ranges::find_if(reordered_, [&](const auto& pair) { return pair.first.same_storage(a); });
  Value result = target;
  if (known == reordered_.end()) {
    // The first cut is cheaper than a copy; a second shows that more will follow.
    if (reordered_.size() == most_arrangements) reordered_.erase(reordered_.begin());
    reordered_.emplace_back(a, Matrix());
    return result;
  }
  if (!known->second.is_sparse()) {
    known->second = to_sparse(a.without_low_rank(), wanted);
    if (a.low_rank()) known->second = known->second.plus_low_rank(a.low_rank()->left, a.low_rank()->right);
  }
  result.data.matrix = known->second;
  return result;
}

Value Evaluator::index(const Expr& expr) {
  Value target = evaluate(expr.children[0], Rows::divided);
  if (target.share) {
    if (std::optional<Value> result = index_divided(expr, target)) return *result;
    target = gathered(target, expr.span);
  }
  const std::span indices = std::span(expr.children).subspan(1);
  const Shape shape = target.own_shape();
  if (target.is_unknown() || (indices.size() == 1 && !shape.is_line())) {
    for (const Expr& index : indices) {
      if (index.kind != ast::Kind::all) evaluate_index(index, std::nullopt);
    }
    if (target.is_unknown()) return {};
    throw CallError(fmt::format("one index takes a vector or a row, but this is {}", describe(shape)),
                    "give a row and a column, as in A[i, j] or A[i, :], or index vec(A)");
  }
  bool in_hand = true;
  std::optional<Selector> rows = whole(shape.rows), cols = whole(shape.cols);
  if (indices.size() == 2) {
    rows = selector(indices[0], {shape.rows, "row", target.data.row_names}, in_hand);
    cols = selector(indices[1], {shape.cols, "column", target.data.col_names}, in_hand);
  } else if (shape.cols == 1 && (shape.rows != 1 || target.data.row_names || !target.data.col_names)) {
    rows = selector(indices[0], {shape.rows, "entry", target.data.row_names}, in_hand);
  } else {
    cols = selector(indices[0], {shape.cols, "entry", target.data.col_names}, in_hand);
  }
  if (!rows || !cols) return {};
  if (!in_hand) {
    if (target.each || rows->passes + cols->passes > 0) throw lanes::NotUniform();
    Value result = Value::pending({rows->count, cols->count});
    result.data.mask = target.data.mask;
    return result;
  }
  graph.span = visible(expr.span);
  Value result = lanes::index(
      graph, target.data.matrix.is_sparse() ? in_order_for(target, *rows, *cols) : target, *rows, *cols);
  if (result.each) result.loop_names = names_in_passes(target, *rows, *cols);
  return result;
}

}  // namespace prox::checking
