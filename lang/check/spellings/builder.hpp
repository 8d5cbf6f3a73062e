// Makes the nodes of the rewritten graph: each in a canonical form, only once, and with its curvature known.
#pragma once

#include <set>
#include <tuple>
#include <unordered_map>

#include "lang/check/curvature/curvature.hpp"
#include "solver/problem/operators/selection.hpp"

namespace prox {

struct Addend {
  double factor = 1;
  NodeId node = -1;
};

// A spelling that was recognised, and what it was read as.
struct Recognition {
  SourceSpan span;
  std::string_view meaning;
};

// References to its nodes stay valid as it grows.
class Builder {
 public:
  Builder(const Graph& written, Diagnostics& diagnostics)
      : written_(written), diagnostics_(diagnostics), curvatures_(nodes_, written) {}

  const Node& operator[](NodeId id) const { return nodes_[id]; }
  Nodes nodes() const { return nodes_; }
  const Graph& written() const { return written_; }
  const Curvatures& curvatures() const { return curvatures_; }
  bool is_constant(NodeId id) const { return nodes_[id].kind == NodeKind::constant; }
  bool is_affine(NodeId id) const { return nodes_[id].curvature == Curvature::affine; }
  Interval range(NodeId id) { return curvatures_.ranges().hull(id); }

  // The text that new nodes and recognitions belong to.
  void move_to(SourceSpan span) { span_ = span; }
  SourceSpan span() const { return span_; }
  void recognise(std::string_view meaning);
  const std::vector<Recognition>& recognitions() const { return recognitions_; }

  // The node as it is, or an equal one that was made before.
  NodeId add(Node node);
  // Gives up a node, when nothing more will be built.
  Node take(NodeId id) { return std::move(nodes_[id]); }

  NodeId variable(Index index);
  NodeId constant(Matrix value);
  NodeId constant(double value) { return constant(Matrix::scalar(value)); }
  // A scalar where the values are uniform.
  NodeId constant(const Coefficients& values, Shape shape);

  NodeId sum(const std::vector<Addend>& addends);
  NodeId scaled(NodeId id, double factor) { return sum({{factor, id}}); }
  NodeId shifted(NodeId id, const Coefficients& shift);
  // weights .* node in that shape; a scalar node is broadcast.
  NodeId weighted(NodeId id, const Coefficients& weights, Shape shape);
  // A multiply, a divide or a product.
  NodeId binary(NodeKind kind, NodeId a, NodeId b);
  NodeId transposed(NodeId id);
  NodeId linear(NodeId id, OperatorPtr map, Shape shape);
  NodeId reshaped(NodeId id, Shape shape);
  NodeId stack(std::vector<NodeId> ids, Shape shape);
  // The operands go to the parameters that are not text, in order.
  NodeId call(std::string_view name, const std::vector<NodeId>& operands, std::string_view by = {});

 private:
  std::vector<Addend> merged(const std::vector<Addend>& addends);
  std::optional<NodeId> select_from_stack(NodeId id, const Selection& selection, Shape shape);

  const Graph& written_;
  Diagnostics& diagnostics_;
  std::deque<Node> nodes_;
  Curvatures curvatures_;
  std::unordered_multimap<std::size_t, NodeId> by_hash_;
  std::unordered_map<NodeId, std::vector<Index>> stack_starts_;
  SourceSpan span_;
  std::vector<Recognition> recognitions_;
  std::set<std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>> recognised_;
};

}  // namespace prox
