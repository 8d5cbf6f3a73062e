// An operator is a tree, so one built from `u + A * u` holds u's twice, and sixty such steps would hold the
// first 2⁶⁰ times. Where all of a node's variables come through one node, its gate, it is a small map after
// that one's.
#pragma once

#include <unordered_map>

#include "lang/check/graph.hpp"

namespace prox {

class Gates {
 public:
  explicit Gates(const Graph& graph);

  // The gate of a sum that would otherwise repeat a large tree; else -1.
  NodeId worth_factoring(NodeId id) const;
  // From the node's gate to the node, without constants.
  OperatorPtr map_from_gate(NodeId id);

 private:
  NodeId common_gate(NodeId a, NodeId b) const;
  OperatorPtr map_between(NodeId gate, NodeId id);
  OperatorPtr make_map(NodeId id);

  const Graph& graph_;
  std::vector<NodeId> gates_;  // -1 without one
  std::vector<double> paths_;  // to the variables
  std::unordered_map<NodeId, OperatorPtr> maps_;
};

}  // namespace prox
