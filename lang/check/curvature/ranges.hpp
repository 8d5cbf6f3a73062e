// Interval arithmetic over the graph. It runs only where a sign is asked for, so that most models never
// pay for a pass over their data.
#pragma once

#include <unordered_map>

#include "lang/check/curvature/bounds.hpp"
#include "lang/check/curvature/linear_parts.hpp"

namespace prox {

class Ranges {
 public:
  // The variables' bounds come from `written`, which must outlive this.
  Ranges(Nodes nodes, const Graph& written) : nodes_(nodes), written_(written) {}

  const Range& of(NodeId id);
  Interval hull(NodeId id) { return of(id).hull(nodes_[id].shape.size()); }
  // A call's arguments, with their ranges filled in.
  Arguments ranged_arguments(const Call& call);

 private:
  Range compute(const Node& node);
  Range of_linear(const Node& node);
  Range of_call(const Node& node);

  Nodes nodes_;
  const Graph& written_;
  std::vector<Range> bounds_;
  std::unordered_map<NodeId, Range> known_;
};

}  // namespace prox
