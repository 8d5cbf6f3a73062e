// Missing and infinite constants inside an expression of variables.
#pragma once

#include "lang/check/values/graph_builder.hpp"

namespace prox::checking {

// An expression's entries, parted into those that such a constant reaches and the rest.
struct Present {
  std::vector<double> gaps;  // for each entry: 0, or the NaN or infinity that reaches it
  std::vector<Index> kept;   // the entries with 0
  NodeId node = -1;          // the vector of those, built from finite constants alone; -1 if there are none
};

// For a node that has gaps and is not a constant.
Present find_present(GraphBuilder& graph, NodeId root);

// A missing or infinite value that has reached a place where it cannot stand.
struct GapError : std::runtime_error {
  explicit GapError(double found, std::string where = {})
      : std::runtime_error("a value is not finite"), value(found), cell(std::move(where)) {}
  double value;
  std::string cell;  // if another process has traced it
};

// The same expression from finite constants alone. Throws GapError if another reaches one of its entries.
NodeId close_gaps(GraphBuilder& graph, NodeId root);

}  // namespace prox::checking
