// Loops whose body is evaluated once, for all their passes.
#include <fmt/core.h>

#include "lang/check/expressions/evaluator.hpp"
#include "lang/check/expressions/ranges.hpp"
#include "lang/check/values/arithmetic.hpp"
#include "lang/check/values/calls.hpp"

namespace prox::checking {
namespace {

using lanes::NotUniform;

bool mentions(const Expr& expr, std::string_view name) {
  if (expr.kind == ast::Kind::name) return expr.text == name;
  return std::ranges::any_of(expr.children, [name](const Expr& child) { return mentions(child, name); });
}

LimitReached too_many_passes() {
  return {fmt::format("this loop is too long: the limit is {} passes", max_passes),
          "write it with vectors and matrices"};
}

// A constant's entries in each of `passes` passes.
Runs entries_in_passes(const Value& value, Index passes) {
  const Index length = value.own_shape().size();
  if (!value.is_constant() || (!value.own_shape().is_line() && length > 0)) throw NotUniform();
  if (length * passes > max_passes) throw too_many_passes();
  const std::vector<double> entries = constants::flatten(value.data.numbers().transposed());
  Runs runs;
  for (Index pass = 0; pass < passes; ++pass) {
    const auto first = entries.begin() + (value.each ? pass * length : 0);
    runs.values.insert(runs.values.end(), first, first + length);
    runs.passes.resize(runs.values.size(), pass);
  }
  return runs;
}

// The scalars of an inner loop that is equally long in each outer pass, as a row for each of those.
Value row_for_each(GraphBuilder& graph, const Value& scalars, const Evaluator::Passes& passes) {
  const Index length = required_length(passes.outer, passes.outer_count);
  return transpose(graph, reshape(graph, scalars, {length, passes.outer_count}));
}

// Adds up the rows that belong to each outer pass.
Value ragged_sum(GraphBuilder& graph, const Value& terms, const Evaluator::Passes& passes) {
  // A product would spread a missing term to the other passes.
  const bool has_gaps = terms.is_node() ? graph.has_gaps(terms.node) : !graph.is_finite(terms.data.numbers());
  if (has_gaps || passes.count == 1) throw NotUniform();
  std::vector<Triplet> members(passes.count);
  for (Index k = 0; k < passes.count; ++k) members[k] = {passes.outer[k], k, 1};
  return product(graph, Matrix::from_triplets({passes.outer_count, passes.count}, members, Order::by_row),
                 terms);
}

}  // namespace

bool Evaluator::for_all_passes(std::span<const Expr> loops, const Expr& body,
                               const std::function<void(const Passes&)>& work) {
  if (std::ssize(loops) >= max_depth) return false;
  const Nested nested(*this);
  const Trail trail = trail_;
  const std::size_t first_local = locals_.size();
  Passes passes{first_local};
  // What varies with a loop around this one is copied, to be repeated for each pass of this one.
  for (std::size_t k = frame_.first_local; k < first_local; ++k) {
    const std::string_view name = locals_[k].name;
    if (!locals_[k].value.each || find_local(name) != &locals_[k]) continue;
    if (!mentions(body, name) &&
        std::ranges::none_of(loops, [name](const Expr& loop) { return mentions(loop, name); }))
      continue;
    Value value = lookup(name, body.span);
    passes.count = passes.outer_count = value.shape.rows;
    locals_.push_back({name, std::move(value)});
  }
  for (Index k = 0; k < passes.outer_count; ++k) passes.outer.push_back(k);
  if (passes.outer_count == 0 && not_uniform_.contains(&body)) return false;
  frame_.repeats = frame_.speculating = true;
  bool speaks_of_outer = true;  // whether what is uneven would be so by the passes of the loop around
  try {
    for (const Expr& clause : loops) {
      if (passes.count > 0) spread(clause, passes);
      speaks_of_outer = false;
    }
    speaks_of_outer = true;
    if (passes.count > 0) work(passes);
    if (passes.count > 0 || passes.outer_count == 0) return passes.count > 0;
  } catch (const lanes::Uneven&) {
    if (speaks_of_outer && passes.outer_count > 0) throw;
    trail_ = trail;
  } catch (const NotUniform&) {
    trail_ = trail;
  } catch (const CallError&) {
    trail_ = trail;
  }
  // A loop that depends on the passes of another cannot be unrolled unless that one is.
  if (passes.outer_count > 0) throw NotUniform();
  not_uniform_.insert(&body);
  return false;
}

// Applies one `for` or `if` to the passes so far, and to the locals that vary with them.
void Evaluator::spread(const Expr& clause, Passes& passes) {
  const Expr& source = clause.children[0];
  Runs runs;
  if (clause.kind == ast::Kind::filter) {
    const Value holds = evaluate(source);
    if (!holds.is_constant() || !holds.own_shape().is_scalar()) throw NotUniform();
    runs.passes = constants::nonzero_places(lanes::widen(graph, holds, {passes.count, 1}).data.numbers());
  } else if (source.kind == ast::Kind::range) {
    const std::vector<Value> parts = evaluate_all(source.children);
    if (!std::ranges::all_of(parts, &Value::is_constant)) throw NotUniform();
    std::optional<Runs> found = enumerate(parts, passes.count, max_passes);
    if (!found) throw too_many_passes();
    runs = std::move(*found);
    if (passes.first_local < locals_.size()) runs.passes.resize(runs.values.size());
  } else {
    runs = entries_in_passes(evaluate(source), passes.count);
  }
  passes.count = clause.kind == ast::Kind::filter ? std::ssize(runs.passes) : std::ssize(runs.values);
  if (passes.count == 0) return;
  if (passes.outer_count > 0) {
    std::vector<Index> outer = runs.passes;
    for (Index& pass : outer) pass = passes.outer[pass];
    passes.outer = std::move(outer);
  }
  keep_passes(passes, {std::move(runs.passes)});
  if (clause.kind == ast::Kind::loop) {
    locals_.push_back({clause.text, lanes::varying(Matrix::column(std::move(runs.values)), Shape{})});
  }
}

Value Evaluator::vector_fold(const Expr& call, const Passes& passes) {
  const Value term = in_all_groups(passes, [&] { return evaluate(call.children[0].children[0]); });
  graph.span = visible(call.span);
  const Shape each = term.own_shape();
  const Value terms = lanes::widen(graph, term, {passes.count, each.size()});
  if (passes.outer_count == 0) {
    Value result = reshape(graph, call_builtin(graph, call.text, terms, each.is_scalar() ? "" : "col"), each);
    result.data.row_names = result.data.col_names = nullptr;
    return result;
  }
  if (call.text == "sum" && !(each.is_scalar() && common_length(passes.outer, passes.outer_count)))
    return lanes::varying(ragged_sum(graph, terms, passes), each);
  if (!each.is_scalar()) throw NotUniform();
  return lanes::varying(call_builtin(graph, call.text, row_for_each(graph, terms, passes), "row"), each);
}

Value Evaluator::vector_comprehension(const Expr& body, Direction direction, const Passes& passes) {
  const Value entry = in_all_groups(passes, [&] { return list_entry(body, direction); });
  const Shape each = entry.own_shape();
  if (!each.is_line() || each.size() == 0) throw NotUniform();
  graph.span = visible(body.span);
  const bool down = direction == Direction::down;
  Value entries = lanes::widen(graph, entry, {passes.count, each.size()});
  if (passes.outer_count > 0) {
    if (!each.is_scalar()) throw NotUniform();
    const Value rows = row_for_each(graph, entries, passes);
    return lanes::varying(rows, down ? Shape{rows.shape.cols, 1} : Shape{1, rows.shape.cols});
  }
  if (down && each.rows == 1) return entries;
  Value columns = transpose(graph, entries);
  if (!down && each.cols == 1) return columns;
  return reshape(graph, columns, down ? Shape{columns.shape.size(), 1} : Shape{1, columns.shape.size()});
}

}  // namespace prox::checking
