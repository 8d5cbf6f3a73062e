// The operators, on values whose shapes are known. Constants are computed, and variables give nodes.
// Each throws CallError for operands that do not fit.
#pragma once

#include "lang/check/values/graph_builder.hpp"

namespace prox::checking {

// A sum of any number of terms, as one node.
class SumBuilder {
 public:
  explicit SumBuilder(GraphBuilder& graph) : graph_(graph) {}
  void add(const Value& term, bool subtract = false);
  Value finish();  // 0 without terms

 private:
  GraphBuilder& graph_;
  Shape shape_;
  Constant names_;
  bool pending_ = false;
  std::vector<NodeId> nodes_;
  std::vector<double> factors_;
  // The constant terms, which stay as they are, with this sign, until there is a second.
  std::optional<Matrix> offset_;
  bool offset_negated_ = false;
};

Value negate(GraphBuilder& graph, const Value& a);
Value multiply(GraphBuilder& graph, const Value& a, const Value& b);  // entry by entry
Value divide(GraphBuilder& graph, const Value& a, const Value& b);    // entry by entry
Value raise(GraphBuilder& graph, const Value& a, const Value& b);     // entry by entry
Value product(GraphBuilder& graph, const Value& a, const Value& b);   // `*`

// `result` with the names of an operand of its shape.
Value named_like(Value result, const Value& a, const Value& b);

}  // namespace prox::checking
