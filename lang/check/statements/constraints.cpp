#include <fmt/core.h>

#include <cmath>

#include "lang/check/statements/model_checker.hpp"
#include "lang/check/statements/sides.hpp"
#include "stdlib/constants/entrywise.hpp"

namespace prox::checking {
namespace {

using ast::Op;

// `sides` are in the order of the text.
void add_chain(std::vector<NodeId> sides, Op op, Constraint& constraint) {
  if (op == Op::equal) {
    constraint.relations.push_back({Relation::Kind::equal, -1, sides[0], sides[1]});
  } else if (sides.size() == 2) {
    constraint.relations.push_back(op == Op::less_equal
                                       ? Relation{Relation::Kind::between, -1, sides[0], sides[1]}
                                       : Relation{Relation::Kind::between, sides[1], sides[0], -1});
  } else {
    if (op == Op::greater_equal) std::ranges::reverse(sides);
    constraint.relations.push_back({Relation::Kind::between, sides[0], sides[1], sides[2]});
    for (std::size_t k = 3; k < sides.size(); ++k) {
      constraint.relations.push_back({Relation::Kind::between, -1, sides[k - 1], sides[k]});
    }
  }
}

}  // namespace

// -1 if the value is not in hand or not finite.
NodeId ModelChecker::finite_node(const Value& value, SourceSpan span, std::string_view place, bool is_bound) {
  if (value.is_pending()) return -1;
  graph_.span = span;
  try {
    const NodeId node = graph_.node_of(value);
    const bool is_infinite_bound = is_bound && value.is_constant() && graph_.has_gaps(node) &&
                                   std::isinf(constants::first_non_finite(value.data.matrix));
    return is_infinite_bound ? node : close_gaps(graph_, node);
  } catch (const GapError& gap) {
    evaluator_.report(span, gap, place);
  } catch (const CallError& error) {
    evaluator_.report(span, "bad-value", error.what(), error.hint);
  }
  return -1;
}

bool ModelChecker::add_relations(const ast::Statement& statement, Index passes, Constraint& constraint) {
  const Expr& comparison = statement.value;
  const std::optional<std::vector<Value>> sides = evaluate_sides(evaluator_, statement, passes);
  if (!sides) return false;
  if (std::ranges::any_of(*sides, [](const Value& side) { return side.shape.size() == 0; })) return true;
  const Op op = comparison.operators[0].op;
  const Index errors_before = evaluator_.errors();
  std::vector<NodeId> nodes;
  for (std::size_t k = 0; k < sides->size(); ++k) {
    nodes.push_back(finite_node((*sides)[k], comparison.children[k].span, "a constraint", op != Op::equal));
  }
  if (std::ranges::find(nodes, -1) == nodes.end()) add_chain(std::move(nodes), op, constraint);
  return evaluator_.errors() == errors_before;
}

bool ModelChecker::add_membership(const ast::Statement& statement, Index passes, Constraint& constraint) {
  const Expr& member = statement.value.children[0];
  const Expr& set = statement.value.children[1];
  const Value value = evaluate_member(evaluator_, statement, passes);
  if (set.text != "psd" && set.text != "simplex") {
    evaluator_.report(set.span, "unknown-set", fmt::format("unknown set `{}`", set.text),
                      "the sets are psd and simplex");
    return false;
  }
  if (value.is_unknown()) return false;
  if (set.text == "psd" ? value.shape.rows != value.shape.cols : value.shape.size() == 0) {
    evaluator_.report(
        member.span, "bad-value",
        fmt::format("`in {}` needs {}, but this is {}", set.text,
                    set.text == "psd" ? "a square matrix" : "at least one entry", describe(value.shape)));
    return false;
  }
  if (value.is_pending() || value.shape.size() == 0) return true;
  const NodeId node = finite_node(value, member.span, "a constraint", false);
  if (node >= 0)
    constraint.relations.push_back(
        {set.text == "psd" ? Relation::Kind::psd : Relation::Kind::simplex, -1, node, -1, passes > 0});
  return node >= 0;
}

void ModelChecker::check_constraint(const ast::Statement& statement) {
  if (statement.broken) return;
  const ast::Name& name = statement.name;
  if (!name.text.empty()) {
    const auto [earlier, is_new] = constraint_names_.try_emplace(name.text, name.span);
    if (!is_new) {
      evaluator_.report(name.span, "declared-twice",
                        fmt::format("a constraint on line {} is already named `{}`",
                                    evaluator_.line_of(earlier->second), name.text),
                        "a name is declared once: choose another");
    }
    model_.names.push_back({name.text, Kind::constraint, name.span});
  }
  const Expr& comparison = statement.value;
  Constraint constraint{
      name.text, statement.span, {}, comparison.children.size() > 2, !statement.loops.empty()};
  const auto add = [&](Index passes) {
    return comparison.operators[0].op == Op::in ? add_membership(statement, passes, constraint)
                                                : add_relations(statement, passes, constraint);
  };
  constraint.passes = for_each_relation(evaluator_, statement, add, [&] { constraint.relations.clear(); });
  model_.graph.constraints.push_back(std::move(constraint));
  program_->constraints.push_back({&statement, scope_.globals.size(), scope_.definitions.size()});
  std::vector<std::size_t>& reads = evaluator_.reads;
  std::ranges::sort(reads);
  std::ranges::unique_copy(reads, std::back_inserter(program_->constraint_reads));
}

}  // namespace prox::checking
