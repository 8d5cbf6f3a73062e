// The graph's linear structure, as operators.
#pragma once

#include "lang/compile/normalise.hpp"

namespace prox {

// map * x + offset + shift * inputs: see shifts.hpp.
struct Affine {
  OperatorPtr map;
  Coefficients offset;
  OperatorPtr shift;  // null for zero

  Index size() const { return map->rows(); }
};

// The entries of a constant; those of a scalar serve for any size.
Coefficients factors_of(const Matrix& value);

Affine mapped(const OperatorPtr& outer, const Affine& inner);  // `outer` may be null for the identity
Affine scaled(const Affine& a, double factor);
Affine stacked(const std::vector<Affine>& parts);
// The same map as a Selection, if each of its rows has one entry at most.
Affine simplified(Affine a);

bool is_nonlinear_call(const Node& node);

// A node that is `map` applied to its one input that holds a variable: a product with a constant, say.
struct LinearStep {
  NodeId input = -1;
  OperatorPtr map;
};
// Nothing for other nodes, among them sums, stacks and calls.
std::optional<LinearStep> linear_step(const Graph& graph, const Node& node);

struct ScaledNode {
  NodeId node;
  double factor;
};

// The affine form of each node that is wanted, in which a nonlinear call stands as auxiliary variables.
class AffineForms {
 public:
  // Lays out x: the model's variables, then those of the nonlinear calls that the wanted nodes reach.
  // The graph's last `inputs` variables have no place in it.
  AffineForms(const Graph& graph, const std::vector<NodeId>& wanted, Index inputs = 0);

  Index size() const { return size_; }
  const std::vector<Placement>& placements() const { return placements_; }
  // The calls that have auxiliary variables, inner ones first, and where those start.
  const std::vector<std::pair<NodeId, Index>>& nested() const { return nested_; }

  Affine of(NodeId node) const;
  // Σ factor * node on `size` entries, scalars being broadcast.
  Affine sum(const std::vector<ScaledNode>& parts, Index size) const;
  // What a call's blocks are applied to.
  Affine argument(const Call& call) const;

 private:
  Affine build(const Node& node, Index auxiliary) const;
  Affine constant(const Matrix& value) const;
  Affine input(Index variable) const;

  const Graph& graph_;
  Index size_ = 0;
  std::vector<Placement> placements_;
  std::vector<std::pair<NodeId, Index>> nested_;
  std::vector<Affine> forms_;
};

}  // namespace prox
