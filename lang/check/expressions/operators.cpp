// Runs of operators.
#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "lang/check/expressions/evaluator.hpp"
#include "lang/check/values/arithmetic.hpp"
#include "lang/divided/operations.hpp"
#include "stdlib/constants/entrywise.hpp"

namespace prox::checking {
namespace {

using ast::Op;

bool any_unknown(std::span<const Value> values) { return std::ranges::any_of(values, &Value::is_unknown); }

SourceSpan joined(SourceSpan first, SourceSpan last) { return {first.file, first.begin, last.end}; }

// Data that is too large to be copied just to scale it.
bool is_large(const Value& value) {
  constexpr Index large = 1 << 16;
  if (value.share) return value.has_numbers() && !value.shape.is_line();
  return value.is_constant() && !value.each && !value.shape.is_line() && value.data.matrix.stored() >= large;
}

std::optional<double> ordinary_factor(const Value& value) {
  if (!value.is_constant() || value.each || !value.shape.is_scalar() || value.data.text) return std::nullopt;
  const double number = value.data.matrix(0, 0);
  return std::isnormal(number) ? std::optional(number) : std::nullopt;
}

// `-X` or `-X'`, of which the operand costs nothing to look at.
bool is_negated_name(const Expr& expr) {
  if (expr.kind != ast::Kind::unary || expr.operators[0].op != Op::minus) return false;
  const Expr& operand = expr.children[0];
  return (operand.kind == ast::Kind::transpose ? operand.children[0] : operand).kind == ast::Kind::name;
}

constants::Binary test_of(Op op) {
  switch (op) {
    case Op::logical_or:
      return [](double x, double y) -> double { return x != 0 || y != 0; };
    case Op::logical_and:
      return [](double x, double y) -> double { return x != 0 && y != 0; };
    case Op::not_equal:
      return [](double x, double y) -> double { return x != y; };
    case Op::less:
      return [](double x, double y) -> double { return x < y; };
    case Op::less_equal:
      return [](double x, double y) -> double { return x <= y; };
    case Op::greater:
      return [](double x, double y) -> double { return x > y; };
    case Op::greater_equal:
      return [](double x, double y) -> double { return x >= y; };
    default:
      return [](double x, double y) -> double { return x == y; };
  }
}

Value test(GraphBuilder& graph, Op op, Value a, Value b) {
  Value operands[] = {std::move(a), std::move(b)};
  const std::optional<Shape> each = lanes::align(graph, operands);
  const auto& [x, y] = operands;
  const bool is_logical = op == Op::logical_and || op == Op::logical_or;
  Value result =
      Value::pending(constants::broadcast_shape(x.shape, y.shape, is_logical ? "a mask" : "a comparison"));
  if (x.is_constant() && y.is_constant()) {
    result = is_logical ? constants::compare_entries(x.data.numbers(), y.data.numbers(), test_of(op))
                        : constants::compare_entries(x.data, y.data, test_of(op));
  }
  result.data.mask = true;
  return lanes::varying(named_like(std::move(result), x, y), each);
}

Value operate(GraphBuilder& graph, Op op, const Value& a, const Value& b) {
  if (op == Op::times) return lanes::product(graph, a, b);
  if (op == Op::divide && !b.own_shape().is_scalar()) {
    throw CallError(fmt::format("`/` divides by a scalar, but the divisor is {}", describe(b.own_shape())),
                    "write ./ to divide entry by entry, or solve(A, B) for a linear system");
  }
  if (op == Op::power && !(a.own_shape().is_scalar() && b.own_shape().is_scalar())) {
    const bool is_base = !a.own_shape().is_scalar();
    throw CallError(fmt::format("`^` takes scalars, but its {} is {}", is_base ? "base" : "exponent",
                                describe((is_base ? a : b).own_shape())),
                    "write .^ for the power of each entry");
  }
  const bool divides = op == Op::divide || op == Op::dot_divide;
  if (divides ? b.is_node() : op != Op::dot_times && ordinary_factor(b) == 0.5)
    lanes::require_plain_terms(graph, a);
  // An exponent that varies may give each pass a curvature of its own.
  if (!divides && op != Op::dot_times && a.is_node() && b.each && !b.is_node())
    return operate(graph, op, a, lanes::settled(b));
  Value operands[] = {a, b};
  const std::optional<Shape> each = lanes::align(graph, operands);
  const auto& [x, y] = operands;
  if (op == Op::dot_times) return lanes::varying(multiply(graph, x, y), each);
  if (divides) return lanes::varying(divide(graph, x, y), each);
  return lanes::varying(raise(graph, x, y), each);
}

Value signed_or_negated(GraphBuilder& graph, Op op, Value operand) {
  operand.data.numbers();
  if (op == Op::logical_not) return test(graph, Op::equal, std::move(operand), Value::scalar(0));
  if (op == Op::minus) return lanes::varying(negate(graph, lanes::stored(operand)), operand.each);
  operand.data.mask = false;
  return operand;
}

}  // namespace

Value Evaluator::sum(const Expr& expr) {
  std::vector<Value> terms = evaluate_all(expr.children, Rows::divided);
  if (any_unknown(terms)) return {};
  graph.span = visible(expr.span);
  warn(expr.span, doubt_of_entries(terms, expr.operators[0].op == Op::minus ? "a difference" : "a sum"));
  if (divided::any(terms)) {
    return divided::by_row(*this, terms, [&](std::span<Value> in) {
      SumBuilder total(graph);
      for (std::size_t k = 0; k < in.size(); ++k)
        total.add(in[k], k > 0 && expr.operators[k - 1].op == Op::minus);
      return total.finish();
    });
  }
  auto passes = names_of_passes(terms);
  const std::optional<Shape> each = lanes::align(graph, terms);
  SumBuilder total(graph);
  for (std::size_t k = 0; k < terms.size(); ++k) {
    try {
      total.add(terms[k], k > 0 && expr.operators[k - 1].op == Op::minus);
    } catch (const CallError& error) {
      const bool is_text = k == 0 || terms[k].data.text;
      report(is_text ? expr.children[k].span : expr.operators[k - 1].span, "bad-value", error.what(),
             error.hint);
      return {};
    }
  }
  Value result = lanes::varying(total.finish(), each);
  result.loop_names = std::move(passes);
  return result;
}

Value Evaluator::apply(ast::Operator op, const Value& a, const Value& b) {
  if (a.is_unknown() || b.is_unknown()) return {};
  const bool is_product = op.op == Op::times && !a.own_shape().is_scalar() && !b.own_shape().is_scalar();
  std::shared_ptr<const LoopNames> passes;
  if (has_names(a) || has_names(b)) {
    const Value operands[] = {a, b};
    const std::string_view place = op.op == Op::times || op.op == Op::dot_times     ? "a product"
                                   : op.op == Op::divide || op.op == Op::dot_divide ? "a quotient"
                                                                                    : "a power";
    warn(op.span, is_product ? doubt_of_product(a, b) : doubt_of_entries(operands, place));
    passes = names_of_passes(operands);
  }
  try {
    if (!a.share && !b.share) {
      Value result = operate(graph, op.op, a, b);
      result.loop_names = std::move(passes);
      return result;
    }
    return divided::binary(*this, op.op, a, b,
                           [&](std::span<Value> in) { return operate(graph, op.op, in[0], in[1]); });
  } catch (const CallError& error) {
    report(op.span, "bad-value", error.what(), error.hint);
    return {};
  }
}

// Factors go from the left, except that large data is not copied or multiplied out on the way to a vector:
// -c * A * x is -c * (A * x), and A' * A * x is A' * (A * x).
Value Evaluator::product(const Expr& expr) {
  double scale = 1;
  std::vector<Value> factors;
  factors.reserve(expr.children.size());
  for (const Expr& child : expr.children) {
    Value operand = is_negated_name(child) ? evaluate(child.children[0], Rows::divided) : Value();
    if (is_large(operand)) scale = -scale;
    factors.push_back(is_large(operand) ? std::move(operand) : evaluate(child, Rows::divided));
  }
  const bool ends_thin = factors.back().is_node() || factors.back().shape.is_line();
  const ast::Operator times{Op::times, expr.span};
  std::vector<Value> waiting;
  Value result = std::move(factors[0]);
  for (std::size_t k = 1; k < factors.size(); ++k) {
    const ast::Operator op = expr.operators[k - 1];
    Value& next = factors[k];
    const bool goes_on =
        k + 1 < factors.size() && (expr.operators[k].op == Op::times || expr.operators[k].op == Op::divide);
    if (goes_on && (op.op == Op::times || op.op == Op::divide) && is_large(result) && ordinary_factor(next)) {
      scale *= op.op == Op::times ? *ordinary_factor(next) : 1 / *ordinary_factor(next);
    } else if (goes_on && op.op == Op::times && is_large(next) && ordinary_factor(result)) {
      scale *= *ordinary_factor(result);
      result = std::move(next);
    } else if (goes_on && op.op == Op::times && ends_thin && is_large(result) && is_large(next) &&
               result.shape.cols == next.shape.rows) {
      waiting.push_back(std::exchange(result, std::move(next)));
    } else {
      graph.span = visible(joined(expr.span, expr.children[k].span));
      result = apply(op, result, next);
      for (; !waiting.empty(); waiting.pop_back()) result = apply(times, waiting.back(), result);
    }
  }
  return scale == 1 ? result : apply(times, Value::scalar(scale), result);
}

Value Evaluator::power(const Expr& expr) {
  const Value base = evaluate(expr.children[0], Rows::divided);
  const Value exponent = evaluate(expr.children[1], Rows::divided);
  graph.span = visible(expr.span);
  return apply(expr.operators[0], base, exponent);
}

Value Evaluator::unary(const Expr& expr) {
  const bool is_not = expr.kind == ast::Kind::unary && expr.operators[0].op == Op::logical_not;
  Value operand = is_not ? evaluate_constant(expr.children[0], "the operand of `not`", Rows::divided)
                         : evaluate(expr.children[0], Rows::divided);
  if (operand.is_unknown()) return {};
  graph.span = visible(expr.span);
  if (expr.kind == ast::Kind::transpose)
    return operand.share ? divided::transposed(*this, operand) : lanes::transpose(graph, operand);
  const auto operation = [&](std::span<Value> in) {
    return signed_or_negated(graph, expr.operators[0].op, in[0]);
  };
  return operand.share ? divided::by_row(*this, {&operand, 1}, operation) : operation({&operand, 1});
}

Value Evaluator::mask(const Expr& expr) {
  std::vector<Value> operands = evaluate_all(expr.children, Rows::divided);
  if (!in_output && std::ranges::any_of(operands, &Value::holds_variable)) {
    report(expr.span, "needs-constant",
           expr.kind == ast::Kind::logical
               ? "`and` and `or` take constants, but this holds a variable"
               : "a comparison inside an expression takes constants, but this holds a variable",
           "write it as a constraint, or use max, min or pos");
    return {};
  }
  if (any_unknown(operands)) return {};
  warn(expr.span,
       doubt_of_entries(operands, expr.kind == ast::Kind::logical ? "`and` or `or`" : "a comparison"));
  warn_of_label(expr, operands);
  Value result = std::move(operands[0]);
  for (std::size_t k = 1; k < operands.size(); ++k) {
    const auto operation = [&](std::span<Value> in) {
      return test(graph, expr.operators[k - 1].op, std::move(in[0]), std::move(in[1]));
    };
    Value pair[] = {std::move(result), std::move(operands[k])};
    result = divided::any(pair) ? divided::by_row(*this, pair, operation) : operation(pair);
  }
  return result;
}

}  // namespace prox::checking
