// Sorts the model's relations into conditions.
#include "lang/compile/constraints.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

using Kind = Condition::Kind;

// Solvers' file formats spell infinity as 1e20.
constexpr double huge = 1e20 * (1 - 1e-9);

Coefficients bound_of(const Matrix& value) {
  const auto widened = [](double bound) {
    return std::abs(bound) >= huge ? std::copysign(infinity, bound) : bound;
  };
  return combine(value.shape().size(), widened, factors_of(value));
}

bool is_affine(const Graph& graph, const ScaledNode& part) {
  return graph.nodes[part.node].curvature == Curvature::affine;
}

// Opens sums and scalings until one nonlinear call is left among affine parts. False if there is more.
bool isolate_call(const Graph& graph, Condition& condition) {
  std::vector<ScaledNode> open = std::move(condition.parts);
  condition.parts.clear();
  for (int steps = 0; !open.empty(); ++steps) {
    const ScaledNode part = open.back();
    open.pop_back();
    const Node& node = graph.nodes[part.node];
    const auto scalar_constant = [&](int k) {
      return graph.nodes[node.inputs[k]].kind == NodeKind::constant &&
             graph.nodes[node.inputs[k]].shape.is_scalar();
    };
    if (steps > 64) return false;
    if (is_affine(graph, part)) {
      condition.parts.push_back(part);
    } else if (node.kind == NodeKind::sum) {
      for (std::size_t k = 0; k < node.inputs.size(); ++k)
        open.push_back({node.inputs[k], part.factor * node.factors[k]});
    } else if (node.kind == NodeKind::multiply && (scalar_constant(0) || scalar_constant(1))) {
      const int k = scalar_constant(0) ? 0 : 1;
      open.push_back({node.inputs[1 - k], part.factor * graph.nodes[node.inputs[k]].value(0, 0)});
    } else if (is_nonlinear_call(node) && condition.node < 0 && node.shape == condition.shape) {
      condition.node = part.node;
      condition.weight = part.factor * node.call->form->sign;
    } else {
      return false;
    }
  }
  return condition.node >= 0 && condition.weight > 0;
}

// Whether the call's constraint is a set with a projection: a ball, or the epigraph of each block.
bool is_projectable(const Graph& graph, Condition& condition) {
  const Node& node = graph.nodes[condition.node];
  const Form& form = *node.call->form;
  const Traits traits = form.blocks.traits();
  const auto is_constant = [&](const ScaledNode& part) {
    return graph.nodes[part.node].kind == NodeKind::constant;
  };
  const bool flat =
      std::ranges::all_of(node.inputs, [&](NodeId input) { return is_affine(graph, {input, 1}); });
  for (const ScaledNode& part : condition.parts) {
    if (!is_constant(part)) continue;
    const Coefficients values = bound_of(graph.nodes[part.node].value);
    for (Index i = 0; i < graph.nodes[part.node].shape.size(); ++i) {
      if (std::isinf(values[i])) return false;
    }
  }
  if (!form.blocks.has_entries() || (!flat && !graph.convex)) return false;
  const bool constant_level = std::ranges::all_of(condition.parts, is_constant);
  const bool counts = !traits.convex && !traits.smooth && constant_level && condition.shape.is_scalar();
  if (!form.after) return traits.convex || (counts && !form.blocks.entries());
  if (!form.blocks.entries() || !condition.shape.is_scalar() || !constant_level) return false;

  double level = 0;
  for (const ScaledNode& part : condition.parts) level -= part.factor * graph.nodes[part.node].value(0, 0);
  const Coefficients weights = pull_back(*form.after, 1.0);
  const bool is_count =
      counts && form.blocks.entries()->value_at(0, 0.5) == 1 && form.blocks.entries()->value_at(0, 1e9) == 1;
  if (!weights.is_uniform() || !(weights[0] > 0) || !(is_count || (traits.norm && level > 0))) return false;
  condition.weight *= weights[0];
  return true;
}

class Sorter {
 public:
  explicit Sorter(const Graph& graph) : graph_(graph) {}

  std::vector<Condition> run() {
    for (Index c = 0; c < std::ssize(graph_.constraints); ++c) {
      const std::vector<Relation>& relations = graph_.constraints[c].relations;
      for (Index r = 0; r < std::ssize(relations); ++r) {
        base_ = {.constraint = c, .relation = r, .shape = graph_.nodes[relations[r].middle].shape};
        for (const NodeId end : {relations[r].lower, relations[r].upper}) {
          if (end >= 0 && base_.shape.is_scalar()) base_.shape = graph_.nodes[end].shape;
        }
        sort(relations[r], graph_.constraints[c].chained);
      }
    }
    return std::move(conditions_);
  }

 private:
  bool is_constant(NodeId node) const { return graph_.nodes[node].kind == NodeKind::constant; }

  void sort(const Relation& relation, bool chained) {
    if (relation.kind == Relation::Kind::psd || relation.kind == Relation::Kind::simplex) {
      Condition set = base_;
      set.kind = relation.kind == Relation::Kind::psd ? Kind::psd : Kind::simplex;
      set.parts = {{relation.middle, 1}};
      if (relation.by_row) set.simplices = set.shape.rows;
      conditions_.push_back(std::move(set));
    } else if (relation.kind == Relation::Kind::equal) {
      add(compared(relation.middle, relation.upper, true));
    } else if (relation.lower >= 0 && relation.upper >= 0 && is_constant(relation.lower) &&
               is_constant(relation.upper)) {
      Condition both = compared(relation.middle, relation.upper, false);
      both.lower = bound_of(graph_.nodes[relation.lower].value);
      add(std::move(both));
    } else {
      if (relation.upper >= 0) inequality(relation.middle, relation.upper, 1);
      if (relation.lower >= 0)
        inequality(relation.lower, relation.middle, chained || relation.upper >= 0 ? -1 : 1);
    }
  }

  // a <= b or a == b, with a constant side as the bound. The dual is that of a - b.
  Condition compared(NodeId a, NodeId b, bool equal) const {
    Condition condition = base_;
    if (is_constant(b)) {
      condition.parts = {{a, 1}};
      condition.upper = equal ? factors_of(graph_.nodes[b].value) : bound_of(graph_.nodes[b].value);
      if (equal) condition.lower = condition.upper;
    } else if (is_constant(a) && !equal) {
      condition.parts = {{b, 1}};
      condition.lower = bound_of(graph_.nodes[a].value);
      condition.sign = -1;
    } else {
      condition.parts = {{a, 1}, {b, -1}};
      condition.upper = 0.0;
      if (equal) condition.lower = 0.0;
    }
    return condition;
  }

  void inequality(NodeId small, NodeId large, double sign) {
    if (!is_affine(graph_, {small, 1}) || !is_affine(graph_, {large, 1})) {
      Condition call = base_;
      call.kind = Kind::call;
      call.parts = {{small, 1}, {large, -1}};
      call.sign = sign;
      if (isolate_call(graph_, call) && is_projectable(graph_, call))
        return conditions_.push_back(std::move(call));
    }
    Condition condition = compared(small, large, false);
    condition.sign *= sign;
    add(std::move(condition));
  }

  void add(Condition condition) {
    const bool flat =
        std::ranges::all_of(condition.parts, [&](const ScaledNode& part) { return is_affine(graph_, part); });
    if (!flat && !graph_.convex) condition.kind = Kind::nonlinear;
    conditions_.push_back(std::move(condition));
  }

  const Graph& graph_;
  Condition base_;
  std::vector<Condition> conditions_;
};

}  // namespace

std::vector<Condition> sort_constraints(const Graph& graph) { return Sorter(graph).run(); }

void add_wanted_nodes(const Graph& graph, const std::vector<Condition>& conditions,
                      std::vector<NodeId>& wanted) {
  for (const Condition& condition : conditions) {
    if (condition.kind == Kind::nonlinear) continue;
    for (const ScaledNode& part : condition.parts) wanted.push_back(part.node);
    if (condition.kind != Kind::call) continue;
    const std::vector<NodeId>& inputs = graph.nodes[condition.node].inputs;
    wanted.insert(wanted.end(), inputs.begin(), inputs.end());
  }
}

}  // namespace prox
