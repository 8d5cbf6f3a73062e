#include "lang/compile/composition.hpp"

#include <cmath>

#include "lang/check/curvature/curvature.hpp"
#include "lang/check/tape.hpp"

namespace prox {
namespace {

std::vector<NodeId> nodes_of(const std::vector<WeightedNode>& parts) {
  std::vector<NodeId> nodes;
  nodes.reserve(parts.size());
  for (const WeightedNode& part : parts) nodes.push_back(part.node);
  return nodes;
}

bool is_convex(const Node& node, const Coefficients& weights) {
  return all_entries(weights, node.shape.size(), [&](double weight) {
    return (weighted(bend_of(node.curvature), weight) & bend_down) == 0;
  });
}

class Composition final : public Function {
 public:
  Composition(const Graph& graph, std::vector<WeightedNode> parts, const std::vector<Placement>& placements,
              Index size)
      : Function(size), tape_(graph.nodes, nodes_of(parts)), point_(size, not_a_number) {
    for (const Tape::Leaf& leaf : tape_.leaves()) expansions_.push_back(placements[leaf.variable].expand);
    traits_.smooth = true;
    traits_.finite = tape_.is_finite();
    traits_.has_prox = traits_.has_conjugate = false;
    for (WeightedNode& part : parts) {
      const Node& node = graph.nodes[part.node];
      traits_.convex = traits_.convex && is_convex(node, part.weights);
      traits_.smooth = traits_.smooth && node.smooth;
      weights_.push_back(std::move(part.weights));
    }
  }

  Traits traits() const override { return traits_; }
  std::string name() const override { return "composition"; }

  double value(ConstSpan x) const override {
    move_to(x);
    double total = 0;
    for (std::size_t k = 0; k < weights_.size(); ++k) {
      const ConstSpan values = tape_.value(k);
      for (Index i = 0; i < std::ssize(values); ++i) {
        if (weights_[k][i] != 0) total += weights_[k][i] * values[i];
      }
    }
    return std::isfinite(total) && tape_.is_inside() ? total : infinity;
  }

  void gradient(ConstSpan x, Span out) const override {
    move_to(x);
    tape_.backward(weights_);
    std::ranges::fill(out, 0);
    for (std::size_t k = 0; k < expansions_.size(); ++k)
      expansions_[k]->adjoint_add(tape_.leaves()[k].adjoint, out, 1);
  }

 private:
  void move_to(ConstSpan x) const {
    if (std::ranges::equal(x, point_)) return;
    std::ranges::fill(point_, not_a_number);  // in case the pass is interrupted
    for (std::size_t k = 0; k < expansions_.size(); ++k) expansions_[k]->apply(x, tape_.leaves()[k].value);
    tape_.forward();
    std::ranges::copy(x, point_.begin());
  }

  mutable Tape tape_;
  mutable std::vector<double> point_;  // of the last forward pass
  std::vector<OperatorPtr> expansions_;
  std::vector<Coefficients> weights_;
  Traits traits_;
};

}  // namespace

FunctionPtr make_composition(const Graph& graph, std::vector<WeightedNode> parts,
                             const std::vector<Placement>& placements, Index size) {
  return std::make_shared<Composition>(graph, std::move(parts), placements, size);
}

}  // namespace prox
