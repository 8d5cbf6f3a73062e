// Ranges, lists and folds, and loops taken pass by pass.
#include <fmt/core.h>

#include <utility>

#include "lang/check/expressions/arguments.hpp"
#include "lang/check/expressions/evaluator.hpp"
#include "lang/check/expressions/ranges.hpp"
#include "lang/check/values/arithmetic.hpp"
#include "lang/check/values/calls.hpp"

namespace prox::checking {
namespace {

std::span<const Expr> loops_of(const Expr& generator) { return std::span(generator.children).subspan(1); }

Value extreme(GraphBuilder& graph, std::string_view name, std::vector<Value> terms) {
  if (terms.size() == 1) return std::move(terms[0]);
  const Builtin& builtin = *find_builtin(name);
  terms.insert(terms.begin() + 1, fallback_of(builtin.parameters[1]));
  return call_builtin(graph, builtin, terms);
}

// Sees early that a loop will pass the limit, where pass after pass has taken the same number of steps.
class Forecast {
 public:
  Forecast(Index passes, Index steps) : left_(passes), steps_(steps) {}

  void after_pass(Index steps) {
    constexpr Index least_passes = 100, least_steps = max_steps / 20;
    alike_ = steps - steps_ == cost_ ? alike_ + 1 : 1;
    cost_ = steps - std::exchange(steps_, steps);
    --left_;
    if (alike_ >= least_passes && alike_ * cost_ >= least_steps && steps + left_ * cost_ > max_steps)
      throw too_many_steps();
  }

 private:
  Index left_, steps_;
  Index cost_ = 0, alike_ = 0;
};

}  // namespace

Value Evaluator::range(const Expr& expr) {
  std::vector<Value> parts;
  parts.reserve(expr.children.size());
  for (const Expr& part : expr.children) parts.push_back(evaluate_constant(part, "a range"));
  if (!std::ranges::all_of(parts, &Value::is_constant)) return {};
  const Index passes = lanes::count_passes(parts);
  std::optional<Runs> runs =
      enumerate(parts, std::max<Index>(passes, 1), passes > 0 ? max_passes : constants::max_entries);
  if (!runs)
    throw CallError(fmt::format("this range is too large: the limit is {} entries", constants::max_entries));
  if (passes == 0) return Matrix::column(std::move(runs->values));
  return vector_in_each_pass(std::move(*runs), passes);
}

// A list directly inside a list is a row.
Value Evaluator::list_entry(const Expr& expr, Direction direction) {
  if (direction == Direction::across || expr.kind != ast::Kind::list) return evaluate(expr);
  Value row;
  attempt(expr.span, [&] { row = list(expr, Direction::across); });
  return row;
}

Value Evaluator::list(const Expr& expr, Direction direction) {
  if (has_generator(expr)) return comprehension(expr.children[0], direction);
  std::vector<Value> parts;
  parts.reserve(expr.children.size());
  for (const Expr& child : expr.children) parts.push_back(list_entry(child, direction));
  if (std::ranges::any_of(parts, &Value::is_unknown)) return {};
  graph.span = visible(expr.span);
  warn(expr.span, doubt_of_stack(parts, direction));
  return lanes::stack(graph, parts, direction);
}

Value Evaluator::comprehension(const Expr& generator, Direction direction) {
  const Expr& body = generator.children[0];
  Value result;
  const auto at_once = [&](const Passes& passes) { result = vector_comprehension(body, direction, passes); };
  if (for_all_passes(loops_of(generator), body, at_once)) return result;
  std::vector<Value> parts;
  const auto add_part = [&] {
    if (std::ssize(parts) == max_nodes) {
      throw LimitReached(
          fmt::format("this list is too long to build entry by entry: the limit is {}", max_nodes),
          "write it with vectors and matrices");
    }
    return !parts.emplace_back(list_entry(body, direction)).is_unknown();
  };
  if (!for_each_pass(loops_of(generator), body, add_part)) return {};
  graph.span = visible(generator.span);
  warn(generator.span, doubt_of_stack(parts, direction));
  return stack(graph, parts, direction);
}

Value Evaluator::fold(const Expr& call) {
  if (std::optional<Value> total = files.division ? fold_divided(call) : std::nullopt) return *total;
  const Expr& generator = call.children[0];
  const Expr& body = generator.children[0];
  Value result;
  const auto at_once = [&](const Passes& passes) { result = vector_fold(call, passes); };
  return for_all_passes(loops_of(generator), body, at_once) ? result : unrolled_fold(call);
}

Value Evaluator::unrolled_fold(const Expr& call) {
  const Expr& generator = call.children[0];
  const Expr& body = generator.children[0];
  const bool adds = call.text == "sum" || call.text == "mean";
  SumBuilder total(graph);
  std::vector<Value> terms;
  std::optional<Shape> shape;
  Index count = 0;
  const bool complete = for_each_pass(loops_of(generator), body, [&] {
    Value term = evaluate(body);
    if (!term.is_unknown() && term.shape != shape.value_or(term.shape)) {
      report(body.span, "bad-value",
             fmt::format("the terms of a loop must have one shape, but are {} and {}", describe(*shape),
                         describe(term.shape)));
      term = {};
    }
    shape = term.is_unknown() ? std::nullopt : std::optional(term.shape);
    if (!shape) return false;
    ++count;
    adds ? total.add(term) : terms.push_back(std::move(term));
    return true;
  });
  if (!complete) return shape ? Value::pending(*shape) : Value();
  graph.span = visible(call.span);
  if (call.text == "sum") return total.finish();
  if (count == 0) throw CallError(fmt::format("this loop is empty, so it has no {}", call.text));
  return adds ? divide(graph, total.finish(), Value::scalar(static_cast<double>(count)))
              : extreme(graph, call.text, std::move(terms));
}

bool Evaluator::for_each_pass(std::span<const Expr> loops, const Expr& body,
                              const std::function<bool()>& work) {
  const Nested nested(*this);
  frame_.repeats = true;
  trail_.depth += static_cast<int>(loops.size());  // each clause is a level of recursion
  bool ran = false;
  const std::size_t first_read = reads.size();
  const Index filtered_before = filtered_out_;
  const bool complete = unroll(loops, [&] {
    ran = true;
    return work();
  });
  trail_.depth -= static_cast<int>(loops.size());
  // A filter by a param is a switch.
  if (!ran && complete && filtered_out_ > filtered_before + 1 && !reads_param(first_read) && !trail_.variable)
    warn_of_empty(loops.back().span, "this filter leaves no passes of its loop", first_read);
  if (!ran) check_names(loops, body);
  return complete;
}

// A loop or a filter whose values are not in hand runs once, so that its body is still checked.
bool Evaluator::unroll(std::span<const Expr> loops, const std::function<bool()>& work) {
  if (loops.empty()) return work();
  const Expr& clause = loops.front();
  const Expr& source = clause.children[0];
  const Index errors_before = errors_;
  const Value value =
      evaluate_constant(source, clause.kind == ast::Kind::loop ? "what a loop runs over" : "a filter");
  if (errors_ > errors_before) return false;
  if (clause.kind == ast::Kind::filter) {
    bool holds = true;
    if (value.is_constant() &&
        !attempt(source.span, [&] { holds = constants::to_number(value.data, "a filter") != 0; })) {
      return false;
    }
    filtered_out_ += holds ? 0 : 1;
    return !holds || (unroll(loops.subspan(1), work) && value.is_constant());
  }
  if (!value.is_unknown() && !value.shape.is_line() && value.shape.size() > 0) {
    report(source.span, "bad-value",
           fmt::format("a loop runs over a vector, but this is {}", describe(value.shape)),
           "loop over 1:rows(A), and take A[i, :]");
    return false;
  }
  const Nested nested(*this);
  const std::size_t place = locals_.size();
  locals_.push_back({clause.text, Value::pending({}), true});
  if (!value.is_constant()) {
    unroll(loops.subspan(1), work);
    return false;
  }
  Forecast forecast(value.shape.size(), steps_);
  const bool is_filtered = std::ranges::count(loops, ast::Kind::filter, &Expr::kind) > 0;
  for (Index k = 0; k < value.shape.size(); ++k) {
    const Pick one{std::vector<Index>{k}};
    locals_[place].value =
        value.shape.cols == 1 ? constants::slice(value.data, one, {}) : constants::slice(value.data, {}, one);
    if (!unroll(loops.subspan(1), work)) return false;
    if (!is_filtered) forecast.after_pass(steps_);
  }
  return true;
}

}  // namespace prox::checking
