#include "lang/check/statements/sides.hpp"

#include "stdlib/constants/entrywise.hpp"

namespace prox::checking {

std::optional<std::vector<Value>> evaluate_sides(Evaluator& evaluator, const Expr& comparison, Index passes) {
  std::vector<Value> sides;
  sides.reserve(comparison.children.size());
  for (const Expr& side : comparison.children) sides.push_back(evaluator.evaluate(side));
  if (std::ranges::any_of(sides, &Value::is_unknown)) return std::nullopt;
  if (passes > 0 && !lanes::align(evaluator.graph, sides)) return std::nullopt;
  Shape shape;
  for (std::size_t k = 0; k < sides.size(); ++k) {
    try {
      shape = constants::broadcast_shape(shape, sides[k].shape, "a constraint");
    } catch (const CallError& error) {
      evaluator.report(comparison.operators[k - 1].span, "bad-value", error.what(), error.hint);
      return std::nullopt;
    }
  }
  return sides;
}

void for_each_relation(Evaluator& evaluator, const ast::Statement& constraint,
                       const std::function<bool(Index)>& add) {
  if (constraint.loops.empty()) {
    add(0);
    return;
  }
  const auto at_once = [&](const Evaluator::Passes& passes) {
    if (!add(passes.count)) throw lanes::NotUniform();
  };
  const bool is_membership = constraint.value.operators[0].op == ast::Op::in;
  if (!is_membership && evaluator.for_all_passes(constraint.loops, constraint.value, at_once)) return;
  evaluator.for_each_pass(constraint.loops, constraint.value, [&] { return add(0); });
}

}  // namespace prox::checking
