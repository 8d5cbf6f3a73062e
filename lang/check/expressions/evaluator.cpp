#include "lang/check/expressions/evaluator.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "lang/divided/operations.hpp"
#include "prox/source.hpp"
#include "solver/linalg/work.hpp"

namespace prox::checking {
namespace {

template <class Work>
bool report_faults(Evaluator& evaluator, SourceSpan span, const Work& work) {
  try {
    work();
    return true;
  } catch (const CallError& error) {
    evaluator.report(span, "bad-value", error.what(), error.hint);
  } catch (const DataError& error) {
    evaluator.report(span, "data", error.what(), error.hint);
  } catch (const GapError& gap) {
    evaluator.report(span, gap, "this expression");
  } catch (const std::length_error& error) {
    evaluator.report(span, "limit", fmt::format("this is too large: {}", error.what()));
  } catch (const std::bad_alloc&) {
    evaluator.report(span, "limit", "there is not enough memory for this");
  }
  return false;
}

}  // namespace

Value Evaluator::evaluate(const Expr& expr, Rows rows) {
  constexpr double work_an_expression = 1000;
  count_work(work_an_expression);
  if (++steps_ > frame_.last_step) throw too_many_steps();
  if (trail_.depth >= max_depth) {
    throw LimitReached(fmt::format("defs and expressions nest too deeply: the limit is {} levels", max_depth),
                       "name some of the inner values with let");
  }
  const Trail outer = std::exchange(trail_, {all, false, trail_.depth + 1});
  Value value = expr.kind == ast::Kind::number ? Value::scalar(expr.number)
                : expr.kind == ast::Kind::name ? lookup(expr.text, expr.span)
                                               : remembered(expr);
  if (value.share && in_output && !value.has_numbers()) value.share = nullptr;
  if (value.share && rows == Rows::whole) value = gathered(value, expr.span);
  if (in_output && value.is_node()) {
    value.kind = Value::Kind::pending;
    value.node = -1;
  }
  // A constant can come of a variable only in an output.
  value.holds_variable = (value.holds_variable || trail_.variable) && (in_output || !value.has_numbers());
  trail_ = {std::min(outer.lowest_local, trail_.lowest_local), outer.variable || value.holds_variable,
            outer.depth};
  return value;
}

Value Evaluator::remembered(const Expr& expr) {
  if (const Memo::Entry* entry = memo.find(expr, scope)) {
    for (const auto& [place, stamp] : entry->reads) reads.push_back(place);
    for (const Warning& warning : entry->warnings) warn(warning);
    return entry->value;
  }
  const std::size_t first_read = reads.size(), first_warning = warnings_.size();
  Value value;
  if (!report_faults(*this, expr.span, [&] { value = compute(expr); })) return {};
  const bool is_invariant = trail_.lowest_local >= locals_.size() && expr.kind != ast::Kind::group;
  const bool took_work = reads.size() > first_read || !value.shape.is_scalar();
  if (is_invariant && ((value.has_numbers() && took_work) || (value.is_node() && frame_.repeats))) {
    value.holds_variable = value.holds_variable || (in_output && trail_.variable);
    memo.store(expr, value, compact_reads(first_read), scope, std::span(warnings_).subspan(first_warning));
  }
  return value;
}

Value Evaluator::compute(const Expr& expr) {
  switch (expr.kind) {
    case ast::Kind::string:
      return constants::from_strings({expr.text});
    case ast::Kind::end:
      return lookup("end", expr.span);
    case ast::Kind::group:
      return evaluate(expr.children[0], Rows::divided);
    case ast::Kind::logical:
    case ast::Kind::comparison:
      return mask(expr);
    case ast::Kind::range:
      return range(expr);
    case ast::Kind::sum:
      return sum(expr);
    case ast::Kind::product:
      return product(expr);
    case ast::Kind::unary:
    case ast::Kind::transpose:
      return unary(expr);
    case ast::Kind::power:
      return power(expr);
    case ast::Kind::call:
      return call(expr);
    case ast::Kind::index:
      return index(expr);
    case ast::Kind::list:
      return list(expr, Direction::down);
    default:
      return {};
  }
}

std::vector<Value> Evaluator::evaluate_all(std::span<const Expr> exprs, Rows rows) {
  std::vector<Value> values;
  values.reserve(exprs.size());
  for (const Expr& expr : exprs) values.push_back(evaluate(expr, rows));
  return values;
}

bool Evaluator::require_constant(const Value& value, SourceSpan span, std::string_view what) {
  if (in_output || !value.holds_variable) return true;
  report(span, "needs-constant", fmt::format("{} must be a constant, but holds a variable", what),
         "in an output the variables count as constants");
  return false;
}

Value Evaluator::evaluate_constant(const Expr& expr, std::string_view what, Rows rows) {
  Value value = evaluate(expr, rows);
  return require_constant(value, expr.span, what) ? std::move(value) : Value();
}

Value Evaluator::gathered(const Value& value, SourceSpan span) {
  Value result;
  graph.span = visible(span);
  attempt(span, [&] { result = divided::whole(*this, value, "this use of the data"); });
  return result;
}

std::span<const std::size_t> Evaluator::compact_reads(std::size_t first) {
  const auto start = reads.begin() + static_cast<Index>(first);
  std::sort(start, reads.end());
  reads.erase(std::unique(start, reads.end()), reads.end());
  return std::span(reads).subspan(first);
}

bool Evaluator::attempt(SourceSpan span, const std::function<void()>& work) {
  return report_faults(*this, span, work);
}

// The user cannot see the prelude, so what happens there is shown at its call.
SourceSpan Evaluator::visible(SourceSpan span) const {
  return span.file == prelude_file ? frame_.call->span : span;
}

int Evaluator::line_of(SourceSpan span) const {
  return locate(files.sources()[span.file].text, span.begin).line;
}

std::string Evaluator::context() const {
  std::string passes;
  for (const Local& local : locals_) {
    if (!local.is_loop || !local.value.is_constant()) continue;
    const std::string* text = local.value.data.as_string();
    passes +=
        fmt::format("{}{} = {}", passes.empty() ? "" : ", ", local.name,
                    text ? fmt::format("\"{}\"", *text) : fmt::format("{}", local.value.data.matrix(0, 0)));
  }
  std::string notes = passes.empty() ? "" : fmt::format(" (where {})", passes);
  if (frame_.call && scope.definition_places.contains(frame_.call->text)) {
    const SourceSpan call = frame_.call->span;
    notes += fmt::format(" (in the call of `{}` on line {}{})", frame_.call->text, line_of(call),
                         call.file == 0 ? "" : " of " + files.sources()[call.file].path);
  }
  return notes;
}

void Evaluator::report(SourceSpan span, std::string code, std::string message, std::string hint) {
  if (frame_.speculating) throw lanes::NotUniform();
  ++errors_;
  trail_.variable = false;
  span = visible(span);
  if (!reported_spans_.emplace(span.file, span.begin, span.end).second) return;
  message += context();
  diagnostics.push_back({Severity::error, std::move(code), std::move(message), std::move(hint), span});
}

void Evaluator::report(SourceSpan span, const GapError& gap, std::string_view place) {
  const std::string cell = tracer && gap.cell.empty() ? tracer->locate(gap.value) : gap.cell;
  if (std::isinf(gap.value) || (!cell.empty() && tracer->follows_infinite())) {
    return report(span, "infinite-value",
                  fmt::format("an infinite value reaches {}{}", place, cell.empty() ? "" : ": " + cell),
                  "only a bound that is a whole side of an inequality may be infinite");
  }
  if (cell.empty()) {
    return report(span, "missing-value",
                  fmt::format("a value that is missing, or not a number, reaches {}", place),
                  "0/0, inf - inf, and the root or logarithm of a negative number are not numbers");
  }
  report(span, "missing-value", fmt::format("a missing value reaches {}: {}", place, cell),
         "keep the entries that have data with observed(...), drop their rows with complete(T), or use "
         "fill_missing");
}

}  // namespace prox::checking
