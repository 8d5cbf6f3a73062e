#pragma once

#include <map>

#include "lang/check/values/value.hpp"
#include "solver/problem/operators/selection.hpp"

namespace prox::checking {

// Remembers which large matrices are finite, so that each is scanned once however often it is used.
class FiniteCache {
 public:
  bool is_finite(const Matrix& a);
  // Forgets the matrices whose storage is gone, or has no owner to tell.
  void prune();

 private:
  struct Entry {
    std::weak_ptr<const void> owner;
    bool owned = false;
    bool finite = false;
  };
  std::map<std::pair<const double*, Index>, Entry> entries_;
};

// Adds nodes to a graph. The same operation on the same inputs gives the same node.
class GraphBuilder {
 public:
  GraphBuilder(Graph& graph, FiniteCache& finite) : graph_(graph), finite_(finite) {}

  SourceSpan span;  // what new nodes point at

  // Adding a node invalidates the reference.
  const Node& operator[](NodeId id) const { return graph_.nodes[id]; }
  // Whether a constant that is missing or infinite is among the node's inputs, at any depth.
  bool has_gaps(NodeId id) const { return gaps_[id]; }
  bool is_finite(const Matrix& a) { return finite_.is_finite(a); }

  NodeId variable(Index number, Shape shape);
  NodeId constant(const Matrix& value);
  NodeId node_of(const Value& value) { return value.is_node() ? value.node : constant(value.data.numbers()); }
  NodeId sum(std::vector<NodeId> inputs, std::vector<double> factors, Shape shape);
  // A multiply, divide, product, transpose or stack.
  NodeId operation(NodeKind kind, std::vector<NodeId> inputs, Shape shape);
  // The input's entries `first`, `first + 1`, ...
  NodeId window(NodeId input, Index first, Shape shape);
  // A source of -1 gives a zero.
  NodeId gather(NodeId input, std::vector<Index> sources, Shape shape);
  NodeId call(Call call, Shape shape);

 private:
  struct Slot {
    std::uint32_t hash = 0;
    NodeId node = -1;
  };

  void grow();
  NodeId select(NodeId input, std::shared_ptr<const Selection> map, Shape shape);
  NodeId intern(Node node);
  bool finds_gaps(const Node& node);

  Graph& graph_;
  FiniteCache& finite_;
  std::vector<bool> gaps_;
  std::vector<Slot> slots_ = std::vector<Slot>(64);  // open addressing, never more than half full
};

}  // namespace prox::checking
