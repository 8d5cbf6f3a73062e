// One view of every node that is linear in its inputs, whatever its kind.
#pragma once

#include <deque>
#include <functional>

#include "lang/check/graph.hpp"

namespace prox {

// The nodes of a finished graph, or of one that is still growing.
class Nodes {
 public:
  Nodes(const std::vector<Node>& nodes) : finished_(&nodes) {}
  Nodes(const std::deque<Node>& nodes) : growing_(&nodes) {}

  const Node& operator[](NodeId id) const { return finished_ ? (*finished_)[id] : (*growing_)[id]; }
  bool is_constant(NodeId id) const { return (*this)[id].kind == NodeKind::constant; }

 private:
  const std::vector<Node>* finished_ = nullptr;
  const std::deque<Node>* growing_ = nullptr;
};

// map * vec(input), added to the node's entries from `first` on.
struct LinearPart {
  NodeId input = -1;
  OperatorPtr map;
  Index first = 0;
};

// A node's entries are the offset plus its parts.
struct LinearParts {
  std::vector<LinearPart> parts;
  Coefficients offset;
};

// False for variables and constants, which have no inputs.
bool is_linear(Nodes nodes, const Node& node);
LinearParts linear_parts(Nodes nodes, const Node& node);

// Calls visit(row, col, value) for each entry that is not zero. False, with no call, if the operator is
// too large to be written out.
bool for_each_entry(const Operator& map, const std::function<void(Index, Index, double)>& visit);

// The nodes that `roots` reach, in ascending order. Takes time for those alone.
std::vector<NodeId> reachable_from(Nodes nodes, std::vector<NodeId> roots);

// The `count` coefficients from `first` on.
Coefficients slice(const Coefficients& values, Index first, Index count);

template <class Test>
bool all_entries(const Coefficients& values, Index size, const Test& test) {
  if (values.is_uniform()) return test(values[0]);
  return std::all_of(values.data(), values.data() + size, test);
}

bool is_call(const Node& node, std::string_view name);

}  // namespace prox
