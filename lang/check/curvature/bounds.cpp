#include "lang/check/curvature/bounds.hpp"

#include <cmath>
#include <unordered_map>

#include "lang/check/curvature/linear_parts.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

// A bound lies a few steps above its variable; the limit keeps the search linear.
constexpr int deepest = 24;

Interval intersection(Interval a, Interval b) { return {std::max(a.low, b.low), std::min(a.high, b.high)}; }

// The bounds of one variable: what holds of all entries, and what holds of single ones.
struct Known {
  Interval all;
  std::vector<double> low, high;
};

// A node whose entries are each a scaled and shifted entry of one input. No parts if it is not such.
LinearParts single_source(Nodes nodes, const Node& node) {
  if (!is_linear(nodes, node)) return {};
  LinearParts all = linear_parts(nodes, node);
  if (node.kind == NodeKind::stack) return all;
  LinearParts result{{}, all.offset};
  for (const LinearPart& part : all.parts) {
    if (nodes.is_constant(part.input)) {
      result.offset = combine(node.shape.size(), std::plus<>(), result.offset,
                              push_forward(*part.map, entries_of(nodes[part.input].value)));
    } else if (result.parts.empty() && as_selection(*part.map)) {
      result.parts.push_back(part);
    } else {
      return {};
    }
  }
  return result;
}

// What a bound on a call's result says of each entry of its argument.
Interval bound_on_argument(const Node& node, Interval bound) {
  if (node.inputs.size() != 1) return {};
  for (const std::string_view name : {"abs", "norm1", "norm2", "norm_inf", "norm_fro", "norm"}) {
    if (is_call(node, name)) return {-bound.high, bound.high};
  }
  if (is_call(node, "max")) return {-infinity, bound.high};
  if (is_call(node, "min")) return {bound.low, infinity};
  return {};
}

class BoundFinder {
 public:
  explicit BoundFinder(const Graph& graph) : graph_(graph), known_(graph.variables.size()) {}

  void add(const Relation& relation) {
    switch (relation.kind) {
      case Relation::Kind::between:
        if (relation.lower >= 0) order(relation.lower, relation.middle);
        if (relation.upper >= 0) order(relation.middle, relation.upper);
        break;
      case Relation::Kind::equal:
        order(relation.middle, relation.upper);
        order(relation.upper, relation.middle);
        break;
      case Relation::Kind::simplex:
        bound(relation.middle, {0.0, 1.0}, 0);
        break;
      case Relation::Kind::psd:
        for (Index i = 0, n = node(relation.middle).shape.rows; i < n; ++i) {
          bound_entry(relation.middle, i * (n + 1), {0, infinity}, 0);
        }
        break;
    }
  }

  std::vector<Range> ranges() {
    std::vector<Range> result;
    for (Known& known : known_) {
      for (double& low : known.low) low = std::max(low, known.all.low);
      for (double& high : known.high) high = std::min(high, known.all.high);
      result.push_back(known.low.empty() ? Range{known.all.low, known.all.high}
                                         : Range{std::move(known.low), std::move(known.high)});
    }
    return result;
  }

 private:
  const Node& node(NodeId id) const { return graph_.nodes[id]; }

  void order(NodeId small, NodeId large) {
    const bool above = node(large).kind == NodeKind::constant;
    if (above == (node(small).kind == NodeKind::constant)) return;
    const NodeId bounded = above ? small : large;
    const Matrix& limit = node(above ? large : small).value;
    const Coefficients limits = entries_of(limit);
    const Range range = above ? Range{-infinity, limits} : Range{limits, infinity};
    if (limit.shape().size() <= node(bounded).shape.size()) return bound(bounded, range, 0);
    for (Index i = 0; i < limit.shape().size(); ++i) bound_entry(bounded, 0, range[i], 0);
  }

  void bound(NodeId id, const Range& range, int depth) {
    const Node& here = node(id);
    if (here.kind == NodeKind::variable && range.is_uniform()) {
      known_[here.variable].all = intersection(known_[here.variable].all, range[0]);
      return;
    }
    if (here.kind != NodeKind::variable && here.kind != NodeKind::call && parts(id).parts.empty()) return;
    for (Index i = 0; i < here.shape.size(); ++i) bound_entry(id, i, range[i], depth);
  }

  void bound_entry(NodeId id, Index entry, Interval limits, int depth) {
    if (depth > deepest || limits.is_everything()) return;
    const Node& here = node(id);
    if (here.kind == NodeKind::variable) return tighten(here.variable, entry, limits);
    if (const Interval inner = bound_on_argument(here, limits); !inner.is_everything()) {
      if (node(here.inputs[0]).shape == here.shape)
        return bound_entry(here.inputs[0], entry, inner, depth + 1);
      if (here.shape.is_scalar()) bound(here.inputs[0], {inner.low, inner.high}, depth + 1);
      return;
    }
    const LinearParts& linear = parts(id);
    if (linear.parts.empty()) return;
    const LinearPart& part = *(std::ranges::upper_bound(linear.parts, entry, {}, &LinearPart::first) - 1);
    const Selection& selection = *as_selection(*part.map);
    const Index source = selection.source(entry - part.first);
    const double scale = selection.scale()[entry - part.first];
    if (source < 0 || scale == 0) return;
    const double a = (limits.low - linear.offset[entry]) / scale;
    const double b = (limits.high - linear.offset[entry]) / scale;
    bound_entry(part.input, source, scale > 0 ? Interval{a, b} : Interval{b, a}, depth + 1);
  }

  void tighten(Index index, Index entry, Interval limits) {
    const Variable& variable = graph_.variables[index];
    Known& known = known_[index];
    known.low.resize(variable.shape.size(), -infinity);
    known.high.resize(variable.shape.size(), infinity);
    const Index n = variable.shape.rows;
    for (const Index i : {entry, variable.symmetric ? entry % n * n + entry / n : entry}) {
      known.low[i] = std::max(known.low[i], limits.low);
      known.high[i] = std::min(known.high[i], limits.high);
    }
  }

  const LinearParts& parts(NodeId id) {
    const auto [place, is_new] = parts_.try_emplace(id);
    if (is_new) place->second = single_source(graph_.nodes, node(id));
    return place->second;
  }

  const Graph& graph_;
  std::vector<Known> known_;
  std::unordered_map<NodeId, LinearParts> parts_;
};

}  // namespace

Interval Range::hull(Index size) const {
  Interval result = (*this)[0];
  for (Index i = 1; i < size && !is_uniform(); ++i) {
    result = {std::min(result.low, low[i]), std::max(result.high, high[i])};
  }
  return result;
}

std::vector<Range> simple_bounds(const Graph& graph) {
  BoundFinder finder(graph);
  for (const Constraint& constraint : graph.constraints) {
    for (const Relation& relation : constraint.relations) finder.add(relation);
  }
  std::vector<Range> ranges = finder.ranges();
  // Crossed bounds make the model infeasible, which is the solver's to say; either end still gives a sign.
  for (std::size_t k = 0; k < ranges.size(); ++k) {
    const auto larger = [](double low, double high) { return std::max(low, high); };
    ranges[k].high = combine(graph.variables[k].shape.size(), larger, ranges[k].low, ranges[k].high);
  }
  return ranges;
}

}  // namespace prox
