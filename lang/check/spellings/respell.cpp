#include "lang/check/spellings/respell.hpp"

#include "lang/check/spellings/quadratic.hpp"
#include "lang/check/spellings/spellings.hpp"

namespace prox {
namespace {

class Speller {
 public:
  explicit Speller(Builder& builder) : builder_(builder), written_(builder.written()), quadratics_(builder) {}

  Statements run() {
    Statements statements{written_.objective, written_.constraints};
    rewrite_all(statements.roots());

    builder_.move_to(written_.nodes[written_.objective].span);
    statements.objective = gathered(statements.objective, written_.maximize ? bend_down : bend_up)
                               .value_or(statements.objective);
    for (Constraint& constraint : statements.constraints) {
      builder_.move_to(constraint.span);
      for (Relation& relation : constraint.relations) {
        gather_sides(relation);
        if (constraint.name.empty()) respell_relation(builder_, relation);
      }
    }
    return statements;
  }

  std::vector<Curvature> curvatures(std::vector<NodeId> nodes) {
    std::vector<NodeId*> roots;
    for (NodeId& node : nodes) roots.push_back(&node);
    rewrite_all(roots);
    std::vector<Curvature> found;
    for (const NodeId node : nodes) found.push_back(builder_[gathered_argument(node)].curvature);
    return found;
  }

 private:
  // Turns each root from a written node into one of the builder's.
  void rewrite_all(const std::vector<NodeId*>& roots) {
    std::vector<bool> needed(written_.nodes.size());
    for (const NodeId* root : roots) needed[*root] = true;
    for (auto id = std::ssize(needed) - 1; id >= 0; --id) {
      if (!needed[id]) continue;
      for (const NodeId input : written_.nodes[id].inputs) needed[input] = true;
    }
    new_ids_.resize(needed.size(), -1);
    for (std::size_t id = 0; id < needed.size(); ++id) {
      if (needed[id]) new_ids_[id] = rewrite(written_.nodes[id]);
    }
    for (NodeId* root : roots) *root = new_ids_[*root];
  }

  NodeId rewrite(Node node) {
    builder_.move_to(node.span);
    for (NodeId& input : node.inputs) input = new_ids_[input];
    switch (node.kind) {
      case NodeKind::sum:
        return rewrite_sum(node);
      case NodeKind::multiply:
      case NodeKind::divide:
      case NodeKind::product:
        return rewrite_binary(node);
      case NodeKind::transpose:
        return builder_.transposed(node.inputs[0]);
      case NodeKind::linear:
        return builder_.linear(node.inputs[0], node.map, node.shape);
      case NodeKind::stack:
        return builder_.stack(node.inputs, node.shape);
      case NodeKind::call:
        return rewrite_call(std::move(node));
      default:
        return builder_.add(std::move(node));
    }
  }

  NodeId rewrite_sum(const Node& node) {
    std::vector<Addend> addends(node.inputs.size());
    for (std::size_t k = 0; k < addends.size(); ++k) addends[k] = {node.factors[k], node.inputs[k]};
    const NodeId sum = builder_.sum(addends);
    return builder_[sum].shape == node.shape ? sum : builder_.weighted(sum, 1.0, node.shape);
  }

  NodeId rewrite_binary(const Node& node) {
    const NodeId a = node.inputs[0];
    const NodeId b = node.inputs[1];
    Match match;
    if (!is_linear(builder_.nodes(), node)) {
      if (node.kind == NodeKind::divide) {
        match = quotient(builder_, gathered_argument(a), b);
      } else if (node.kind == NodeKind::multiply || builder_[a].shape.is_scalar() ||
                 builder_[b].shape.is_scalar()) {
        match = entrywise_product(builder_, a, b);
      } else if (node.shape.is_scalar()) {
        match = inner_product(builder_, builder_.transposed(a), b);
      }
    }
    return match ? *match : builder_.binary(node.kind, a, b);
  }

  NodeId rewrite_call(Node node) {
    if (const Match total = gathered_total(node)) return *total;
    node.call = std::make_shared<Call>(*node.call);
    node.inputs.clear();
    for (NodeId& argument : node.call->nodes) {
      if (argument < 0) continue;
      argument = gathered_argument(new_ids_[argument]);
      node.inputs.push_back(argument);
    }
    const Match match = respell_call(builder_, node);
    return match ? builder_.weighted(*match, 1.0, node.shape) : builder_.add(std::move(node));
  }

  // A node that bends as allowed once its quadratic terms are gathered, and did not before.
  Match gathered(NodeId id, Bend allowed) {
    const Curvatures& curvatures = builder_.curvatures();
    if (curvatures.fits(id, allowed)) return std::nullopt;
    const Match match = quadratics_.gather(id);
    if (!match || !curvatures.fits(*match, allowed)) return std::nullopt;
    builder_.recognise("one quad_form");
    return match;
  }

  // The quadratics that a sum adds up cost far less gathered as one than entry by entry.
  Match gathered_total(const Node& node) {
    if (!is_call(node, "sum") || !node.shape.is_scalar()) return std::nullopt;
    const Node& terms = builder_[node.inputs[0]];
    if (terms.curvature != Curvature::unknown || terms.kind != NodeKind::sum || terms.inputs.size() == 1)
      return std::nullopt;
    const Match match = quadratics_.gather(builder_.call("sum", {node.inputs[0]}));
    return match && builder_[*match].curvature != Curvature::unknown ? match : std::nullopt;
  }

  NodeId gathered_argument(NodeId id) {
    if (builder_[id].curvature != Curvature::unknown) return id;
    const SourceSpan outer = builder_.span();
    builder_.move_to(builder_[id].span);
    const Match match = quadratics_.gather(id);
    builder_.move_to(outer);
    return match && builder_[*match].curvature != Curvature::unknown ? *match : id;
  }

  // Moving terms across an inequality keeps its multiplier.
  void gather_sides(Relation& relation) {
    if (relation.kind != Relation::Kind::between || (relation.lower >= 0) == (relation.upper >= 0)) return;
    NodeId& end = relation.upper >= 0 ? relation.upper : relation.lower;
    const Bend allowed = relation.upper >= 0 ? bend_up : bend_down;
    const Curvatures& curvatures = builder_.curvatures();
    if (curvatures.fits(relation.middle, allowed) && curvatures.fits(end, flipped(allowed))) return;
    if (builder_.is_constant(end)) {
      relation.middle = gathered(relation.middle, allowed).value_or(relation.middle);
    } else if (builder_.is_constant(relation.middle)) {
      end = gathered(end, flipped(allowed)).value_or(end);
    } else {
      const NodeId difference = builder_.sum({{1, relation.middle}, {-1, end}});
      const Match match = curvatures.fits(difference, allowed) ? difference : gathered(difference, allowed);
      if (!match) return;
      relation.middle = *match;
      end = builder_.constant(0);
    }
  }

  Builder& builder_;
  const Graph& written_;
  QuadraticGatherer quadratics_;
  std::vector<NodeId> new_ids_;
};

}  // namespace

std::vector<NodeId*> Statements::roots() {
  std::vector<NodeId*> places{&objective};
  for (Constraint& constraint : constraints) {
    for (Relation& relation : constraint.relations) {
      for (NodeId* side : {&relation.lower, &relation.middle, &relation.upper}) {
        if (*side >= 0) places.push_back(side);
      }
    }
  }
  return places;
}

Statements respell(Builder& builder) { return Speller(builder).run(); }

std::vector<Curvature> curvatures_of(const Graph& written, std::vector<NodeId> nodes) {
  Diagnostics left_to_analyse;
  Builder builder(written, left_to_analyse);
  return Speller(builder).curvatures(std::move(nodes));
}

}  // namespace prox
