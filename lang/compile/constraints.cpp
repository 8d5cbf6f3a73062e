// Turns conditions into terms. Those of one constraint that are alike become one term.
#include "lang/compile/constraints.hpp"

#include "lang/check/analyse.hpp"
#include "lang/compile/composition.hpp"
#include "lang/compile/iterated_prox.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/epigraph.hpp"
#include "solver/problem/rules/restriction.hpp"
#include "solver/problem/rules/sublevel.hpp"

namespace prox {
namespace {

using Kind = Condition::Kind;
using Source = MultiplierLink::Source;

// The rows X[i, j] - X[j, i] above the diagonal.
OperatorPtr asymmetry(Index n) {
  std::vector<Triplet> entries;
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < j; ++i) {
      const Index row = std::ssize(entries) / 2;
      entries.push_back({row, j * n + i, 1});
      entries.push_back({row, i * n + j, -1});
    }
  }
  return from_matrix(Matrix::from_triplets({std::ssize(entries) / 2, n * n}, entries, Order::by_row));
}

OperatorPtr simplex_sums(const Condition& condition) {
  if (condition.simplices == 1) return total(condition.shape.size());
  std::vector<Index> owners(condition.shape.size());
  for (Index k = 0; k < std::ssize(owners); ++k) owners[k] = k % condition.simplices;
  return adjoint_of(gather(std::move(owners), condition.simplices));
}

// The rows of a term in the making.
struct Rows {
  std::vector<Affine> arguments;
  std::vector<MultiplierLink> links;
  Index size = 0;

  void add(const Affine& argument, std::optional<MultiplierLink> link) {
    if (link && link->source != Source::balls) link->first = size;
    if (link) links.push_back(std::move(*link));
    arguments.push_back(argument);
    size += argument.size();
  }
};

// Rows that are held between bounds.
struct BoundedRows : Rows {
  std::vector<double> lower, upper;
  std::vector<Index> origins;  // of each row, in a pool

  FunctionPtr take_box() {
    return std::make_shared<Piecewise>(size, box(std::move(lower), std::move(upper)));
  }
};

Term& add_term(Rows& rows, FunctionPtr function, Index origin, TermBuilder& builder) {
  const Index term =
      builder.add(std::move(function), simplified(stacked(rows.arguments)), Role::constraint, origin);
  for (MultiplierLink& link : rows.links) {
    link.term = term;
    builder.multipliers.links.push_back(std::move(link));
  }
  return builder.form.problem.terms[term];
}

// The constraints of one row in a model that has many: its inequalities, and its equalities.
using Pools = std::array<BoundedRows, 2>;

void add_pools(Pools& pools, TermBuilder& builder) {
  for (BoundedRows& pool : pools) {
    if (pool.size == 0) continue;
    Term& term = add_term(pool, pool.take_box(), 0, builder);
    term.origins = std::move(pool.origins);
    term.one_scale = false;
  }
  std::ranges::stable_sort(builder.multipliers.links, {}, &MultiplierLink::constraint);
}

class ConstraintTerms {
 public:
  ConstraintTerms(TermBuilder& builder, Index constraint)
      : builder_(builder), origin_(builder.origin(builder.graph.constraints[constraint].span, constraint)) {}

  void add(const Condition& condition) {
    const Index size = condition.shape.size();
    if (size == 0) return;
    if (condition.kind == Kind::nonlinear) return add_restrictions(condition);
    const Affine sum = builder_.forms.sum(condition.parts, size);
    const MultiplierLink link{.constraint = condition.constraint,
                              .relation = condition.relation,
                              .shape = condition.shape,
                              .factor = condition.sign};
    if (condition.kind == Kind::bounds) add_bounds(sum, condition.lower, condition.upper, link);
    if (condition.kind == Kind::call) add_call(condition, scaled(sum, -1 / condition.weight), link);
    if (condition.kind == Kind::psd) add_semidefinite(condition, sum, link);
    if (condition.kind == Kind::simplex) {
      add_bounds(sum, 0.0, infinity, std::nullopt);
      add_bounds(
          mapped(simplex_sums(condition), sum), 1.0, 1.0,
          MultiplierLink{
              .constraint = link.constraint, .relation = link.relation, .shape = {condition.simplices, 1}});
    }
  }

  void finish(Pools* pools) {
    if (pools && rows_.size == 1) {
      BoundedRows& pool = (*pools)[rows_.lower[0] == rows_.upper[0] ? 1 : 0];
      pool.add(rows_.arguments[0], rows_.links.empty() ? std::nullopt : std::optional(rows_.links[0]));
      pool.lower.push_back(rows_.lower[0]);
      pool.upper.push_back(rows_.upper[0]);
      pool.origins.push_back(origin_);
    } else if (rows_.size > 0) {
      close(rows_, rows_.take_box());
    }
    if (!sets_.arguments.empty())
      close(sets_, std::make_shared<BlockSum>(Blocks(std::move(set_functions_)), 1.0));
    for (Cones& cones : cones_) {
      if (cones.drafts.empty()) continue;
      const Draft all = joined(std::move(cones.drafts));
      for (MultiplierLink& link : cones.levels.links) link.first += all.blocks.size();
      cones.levels.arguments.insert(cones.levels.arguments.begin(), all.argument);
      close(cones.levels, std::make_shared<Epigraph>(with_iterated_prox(all.blocks)));
    }
  }

 private:
  struct Cones {
    std::vector<Draft> drafts;
    Rows levels;
  };

  void close(Rows& rows, FunctionPtr function) {
    const Constraint& constraint = builder_.graph.constraints[builder_.form.origins[origin_].constraint];
    add_term(rows, std::move(function), origin_, builder_).one_scale =
        !constraint.looped || rows.arguments.size() == 1;
  }

  void add_bounds(const Affine& given, const Coefficients& lower, const Coefficients& upper,
                  std::optional<MultiplierLink> link) {
    if (lower.is(-infinity) && upper.is(infinity)) return;
    const Affine argument = simplified(given);
    if (builder_.take_penalty(box(lower, upper), argument, origin_)) {
      MultiplierLink bounds = link.value_or(
          MultiplierLink{.constraint = builder_.form.origins[origin_].constraint, .relation = -1});
      bounds.source = Source::penalty;
      bounds.argument = argument;
      bounds.lower = lower;
      bounds.upper = upper;
      return builder_.multipliers.links.push_back(std::move(bounds));
    }
    for (Index i = 0; i < argument.size(); ++i) {
      rows_.lower.push_back(lower[i]);
      rows_.upper.push_back(upper[i]);
    }
    rows_.add(argument, std::move(link));
  }

  void add_call(const Condition& condition, const Affine& level, MultiplierLink link) {
    const Call& call = *builder_.graph.nodes[condition.node].call;
    const Blocks& blocks = call.form->blocks;
    Affine argument = simplified(builder_.forms.argument(call));
    link.factor /= condition.weight;
    bool ball = is_zero(*level.map) && !level.shift && !blocks.entries() &&
                (blocks.traits().norm || !blocks.traits().convex);
    for (Index k = 0; ball && k < blocks.count(); ++k) ball = level.offset[k] > 0 || !blocks.traits().convex;
    if (!ball && !call.form->after) {
      Cones& cones = cones_[blocks.entries() ? 0 : 1];
      cones.drafts.push_back({.blocks = blocks, .argument = argument});
      link.factor *= -1;
      return cones.levels.add(level, link);
    }
    link.source = Source::balls;
    link.first = std::ssize(set_functions_);
    for (Index k = 0; k < level.size(); ++k) {
      FunctionPtr function = blocks.entries() ? blocks.entries() : blocks.function(k);
      if (level.size() == 1)
        pack_if_symmetric(builder_.graph, builder_.forms.placements(), function, argument);
      set_functions_.push_back(std::make_shared<Sublevel>(std::move(function), level.offset[k]));
    }
    sets_.add(argument, link);
  }

  void add_semidefinite(const Condition& condition, const Affine& matrix, MultiplierLink link) {
    const Index n = condition.shape.rows;
    if (n > 1 && !is_symmetric(builder_.graph, condition.parts.front().node)) {
      add_bounds(mapped(asymmetry(n), matrix), 0.0, 0.0, std::nullopt);
    }
    FunctionPtr cone = semidefinite_cone(n);
    Affine argument = simplified(matrix);
    if (pack_if_symmetric(builder_.graph, builder_.forms.placements(), cone, argument))
      link.source = Source::symmetric;
    link.factor = -1;
    set_functions_.push_back(std::move(cone));
    sets_.add(argument, link);
  }

  void add_restrictions(const Condition& condition) {
    const Index size = builder_.forms.size();
    for (Index i = 0; i < condition.shape.size(); ++i) {
      std::vector<WeightedNode> parts;
      for (const auto& [node, factor] : condition.parts) {
        std::vector<double> weights(builder_.graph.nodes[node].shape.size(), 0.0);
        weights[weights.size() == 1 ? 0 : i] = factor;
        parts.push_back({node, std::move(weights)});
      }
      FunctionPtr entry =
          make_composition(builder_.graph, std::move(parts), builder_.forms.placements(), size);
      const Index term = builder_.add(
          std::make_shared<Restriction>(std::move(entry), Interval{condition.lower[i], condition.upper[i]}),
          {identity(size), 0.0}, Role::constraint, origin_);
      builder_.multipliers.links.push_back({Source::gradient, condition.constraint, condition.relation,
                                            condition.shape, condition.sign, term, i});
    }
  }

  TermBuilder& builder_;
  Index origin_;
  BoundedRows rows_;
  Rows sets_;
  std::vector<FunctionPtr> set_functions_;
  std::array<Cones, 2> cones_;  // entry by entry, and by blocks
};

}  // namespace

void add_constraint_terms(const std::vector<Condition>& conditions, TermBuilder& builder) {
  std::vector<std::vector<Shape>>& shapes = builder.multipliers.shapes;
  shapes.resize(builder.graph.constraints.size());
  const auto is_one_row = [&](const Condition& condition) {
    return condition.shape.is_scalar() && !builder.graph.constraints[condition.constraint].looped;
  };
  const bool are_many = std::ranges::count_if(conditions, is_one_row) > most_scalar_terms;
  Pools pools;
  for (auto first = conditions.begin(); first != conditions.end();) {
    const Index constraint = first->constraint;
    shapes[constraint].resize(builder.graph.constraints[constraint].relations.size());
    ConstraintTerms terms(builder, constraint);
    for (; first != conditions.end() && first->constraint == constraint; ++first) {
      shapes[constraint][first->relation] =
          first->kind == Kind::simplex ? Shape{first->simplices, 1} : first->shape;
      terms.add(*first);
    }
    terms.finish(are_many ? &pools : nullptr);
  }
  if (are_many) add_pools(pools, builder);
}

}  // namespace prox
