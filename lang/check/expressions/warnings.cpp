// Warnings of what is valid, yet likely a slip.
#include "lang/check/expressions/evaluator.hpp"
#include "lang/divided/operations.hpp"

namespace prox::checking {
namespace {

constexpr std::size_t most_warnings = 100;

bool is_written_number(const Expr& expr) {
  return expr.kind == ast::Kind::number ||
         (expr.kind == ast::Kind::unary && expr.children[0].kind == ast::Kind::number);
}

}  // namespace

void Evaluator::warn(SourceSpan span, std::optional<Doubt> doubt) {
  if (doubt) warn({visible(span), std::move(*doubt)});
}

void Evaluator::warn(const Warning& warning) {
  const auto is_alike = [&](const Warning& other) {
    return other.span == warning.span && other.doubt.code == warning.doubt.code;
  };
  if (warnings_.size() == most_warnings || std::ranges::any_of(warnings_, is_alike)) return;
  warnings_.push_back(warning);
  const Doubt& doubt = warning.doubt;
  if (warned_causes.insert(doubt.code + doubt.cause).second)
    diagnostics.push_back({Severity::warning, doubt.code, doubt.message, doubt.hint, warning.span});
}

bool Evaluator::is_in_loop() const {
  return frame_.speculating || std::ranges::any_of(locals_, &Local::is_loop);
}

bool Evaluator::reads_param(std::size_t first_read) const {
  return std::ranges::any_of(std::span(reads).subspan(first_read),
                             [&](std::size_t place) { return scope.globals[place].from_param; });
}

void Evaluator::warn_of_label(const Expr& comparison, std::span<const Value> sides) {
  const ast::Op op = comparison.operators[0].op;
  if (sides.size() != 2 || (op != ast::Op::equal && op != ast::Op::not_equal)) return;
  const auto is_label = [&](std::size_t k) {
    const Value& side = sides[k];
    if (!side.is_constant() || side.each || !side.shape.is_scalar()) return false;
    return side.data.as_string() ? side.data.text_column(0)->reason.empty() || !sides[1 - k].shape.is_scalar()
                                 : is_written_number(comparison.children[k]);
  };
  if (!is_label(0) && !is_label(1)) return;
  const Constant& label = sides[is_label(1) ? 1 : 0].data;
  const Value& column = sides[is_label(1) ? 0 : 1];
  if (!column.has_numbers() || column.holds_variable || column.shape.cols != 1) return;
  const Constant& own = column.share ? column.share->own.data : column.data;
  if (!label.as_string()) {
    if (!column.share && !own.text && !is_in_loop())
      warn(comparison.span, doubt_of_code(own, label.matrix(0, 0)));
  } else if (own.text && !(own.as_string() && own.text_column(0)->reason.empty())) {
    const std::optional<Constant> all = column.share ? divided::distinct_labels(*this, column) : own;
    if (all && all->text) warn(comparison.span, doubt_of_label(*all, *label.as_string()));
  }
}

// In a loop, an empty group is ordinary. So it is in an output that a param or the solution decides.
void Evaluator::warn_of_empty(SourceSpan span, std::string_view what, std::size_t first_read) {
  const auto explains_it = [](const Warning& warning) { return warning.doubt.code == "no-match"; };
  if (is_in_loop() || (in_output && reads_param(first_read)) || std::ranges::any_of(warnings_, explains_it))
    return;
  warn(span, Doubt{"empty-selection", std::string(what),
                   "a sum over nothing is 0, and a constraint on nothing holds",
                   std::to_string(span.file) + ":" + std::to_string(span.begin)});
}

}  // namespace prox::checking
