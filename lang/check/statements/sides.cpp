#include "lang/check/statements/sides.hpp"

#include "stdlib/constants/entrywise.hpp"

namespace prox::checking {
namespace {

bool align_sides(GraphBuilder& graph, std::span<Value> sides, Index passes, bool named) {
  // In a group of passes whose sums are empty, nothing may be left that varies.
  if (sides[0].is_constant() && sides[0].shape.is_scalar() && lanes::count_passes(sides) == 0)
    sides[0] = lanes::varying(lanes::widen(graph, sides[0], {passes, 1}), Shape{});
  const std::optional<Shape> each = lanes::align(graph, sides);
  // A row of multipliers is reported as a vector, which would lose a matrix its shape.
  return each && (each->is_line() || !named);
}

}  // namespace

std::optional<std::vector<Value>> evaluate_sides(Evaluator& evaluator, const ast::Statement& constraint,
                                                 Index passes) {
  const Expr& comparison = constraint.value;
  std::vector<Value> sides;
  sides.reserve(comparison.children.size());
  for (const Expr& side : comparison.children) sides.push_back(evaluator.evaluate(side));
  if (std::ranges::any_of(sides, &Value::is_unknown)) return std::nullopt;
  evaluator.warn(comparison.span, doubt_of_entries(sides, "a constraint"));
  if (passes > 0 && !align_sides(evaluator.graph, sides, passes, !constraint.name.text.empty()))
    return std::nullopt;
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

Value evaluate_member(Evaluator& evaluator, const ast::Statement& constraint, Index passes) {
  if (passes > 0 && constraint.value.children[1].text != "simplex") throw lanes::NotUniform();
  Value member = evaluator.evaluate(constraint.value.children[0]);
  if (passes > 0 && !member.each) throw lanes::NotUniform();
  return lanes::stored(std::move(member));
}

std::vector<Index> for_each_relation(Evaluator& evaluator, const ast::Statement& constraint,
                                     const std::function<bool(Index)>& add,
                                     const std::function<void()>& start_again) {
  if (constraint.loops.empty()) {
    add(0);
    return {};
  }
  // A longer chain is several relations, whose multipliers could not be told from those of the groups.
  const bool may_group = constraint.name.text.empty() || constraint.value.children.size() <= 3;
  std::vector<Index> order;
  const auto at_once = [&](const Evaluator::Passes& passes) {
    evaluator.in_groups(passes, [&](const Pick& members) {
      if ((members.places && !may_group) || !add(members.count(passes.count))) throw lanes::NotUniform();
      if (members.places) order.insert(order.end(), members.places->begin(), members.places->end());
    });
  };
  if (evaluator.for_all_passes(constraint.loops, constraint.value, at_once)) return order;
  start_again();
  evaluator.for_each_pass(constraint.loops, constraint.value, [&] { return add(0); });
  return {};
}

}  // namespace prox::checking
