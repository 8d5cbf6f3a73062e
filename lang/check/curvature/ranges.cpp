#include "lang/check/curvature/ranges.hpp"

#include <cmath>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

// An infinite end is never reached, so zero times it is zero.
double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

Interval times(Interval a, Interval b) {
  const auto [low, high] =
      std::minmax({times(a.low, b.low), times(a.low, b.high), times(a.high, b.low), times(a.high, b.high)});
  return {low, high};
}

Interval reciprocal(Interval a) {
  if (a.low >= 0) return {a.high > 0 ? 1 / a.high : 0, a.low > 0 ? 1 / a.low : infinity};
  if (a.high <= 0) return {a.high < 0 ? 1 / a.high : -infinity, 1 / a.low};
  return {};
}

template <class Entry>
Range tabulate_range(Index size, bool uniform, const Entry& entry) {
  if (uniform) return {entry(0).low, entry(0).high};
  return {tabulate(size, [&](Index i) { return entry(i).low; }),
          tabulate(size, [&](Index i) { return entry(i).high; })};
}

// Whether each of a node's entries is the same multiple of an entry of the input.
bool scales_evenly(const Node& node, const LinearPart& part) {
  const Selection* selection = as_selection(*part.map);
  return selection && selection->scale().is_uniform() &&
         (node.kind == NodeKind::sum || node.kind == NodeKind::multiply || node.kind == NodeKind::divide ||
          node.kind == NodeKind::transpose);
}

}  // namespace

const Range& Ranges::of(NodeId id) {
  std::vector<NodeId> pending{id};
  while (!pending.empty()) {
    const NodeId next = pending.back();
    if (known_.contains(next)) {
      pending.pop_back();
      continue;
    }
    const Node& node = nodes_[next];
    const bool linear = is_linear(nodes_, node) && node.kind != NodeKind::sum && node.kind != NodeKind::stack;
    for (const NodeId input : node.inputs) {
      const bool is_data = linear && nodes_.is_constant(input);
      if (!is_data && !known_.contains(input)) pending.push_back(input);
    }
    if (pending.back() == next) known_.emplace(next, compute(node));
  }
  return known_.at(id);
}

Arguments Ranges::ranged_arguments(const Call& call) {
  Arguments arguments = call.arguments;
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    if (call.nodes[k] >= 0) arguments[k].range = hull(call.nodes[k]);
    if (const std::optional<Matrix>& value = arguments[k].constant;
        value && !value->is_sparse() && value->stored() > 0) {
      const Coefficients entries = entries_of(*value);
      arguments[k].range = Range{entries, entries}.hull(value->shape().size());
    }
  }
  return arguments;
}

Range Ranges::compute(const Node& node) {
  if (node.shape.size() == 0) return {0.0, 0.0};
  if (node.kind == NodeKind::constant) {
    const Coefficients values = entries_of(node.value);
    return {values, values};
  }
  if (node.kind == NodeKind::variable) {
    if (bounds_.empty()) bounds_ = simple_bounds(written_);
    return bounds_[node.variable];
  }
  if (is_linear(nodes_, node)) return of_linear(node);
  if (node.kind == NodeKind::call) return of_call(node);

  const Range& a = of(node.inputs[0]);
  const Range& b = of(node.inputs[1]);
  if (node.kind == NodeKind::product) {
    const auto terms = static_cast<double>(nodes_[node.inputs[0]].shape.cols);
    const Interval sum = times(times(hull(node.inputs[0]), hull(node.inputs[1])), {terms, terms});
    return {sum.low, sum.high};
  }
  const Index step_a = nodes_[node.inputs[0]].shape.is_scalar() ? 0 : 1;
  const Index step_b = nodes_[node.inputs[1]].shape.is_scalar() ? 0 : 1;
  return tabulate_range(node.shape.size(), a.is_uniform() && b.is_uniform(), [&](Index i) {
    return times(a[i * step_a], node.kind == NodeKind::divide ? reciprocal(b[i * step_b]) : b[i * step_b]);
  });
}

Range Ranges::of_linear(const Node& node) {
  const LinearParts linear = linear_parts(nodes_, node);
  const bool uniform =
      linear.offset.is_uniform() && std::ranges::all_of(linear.parts, [&](const LinearPart& part) {
        return scales_evenly(node, part) && of(part.input).is_uniform();
      });
  for (const LinearPart& part : linear.parts) {
    if (node.kind != NodeKind::stack && !as_selection(*part.map) && of(part.input).is_everything()) return {};
  }

  const Index size = uniform ? 1 : node.shape.size();
  std::vector<double> low(size), high(size);
  for (Index i = 0; i < size; ++i) low[i] = high[i] = linear.offset[i];
  for (const LinearPart& part : linear.parts) {
    const Range& input = of(part.input);
    const auto add = [&](Index row, Index col, double value) {
      low[part.first + row] += times(value, value > 0 ? input.low[col] : input.high[col]);
      high[part.first + row] += times(value, value > 0 ? input.high[col] : input.low[col]);
    };
    if (uniform) {
      add(0, 0, as_selection(*part.map)->scale()[0]);
    } else if (!for_each_entry(*part.map, add)) {
      return {};
    }
  }
  std::ranges::replace_if(low, [](double end) { return std::isnan(end); }, -infinity);
  std::ranges::replace_if(high, [](double end) { return std::isnan(end); }, infinity);
  return {std::move(low), std::move(high)};
}

Range Ranges::of_call(const Node& node) {
  const Call& call = *node.call;
  if (!call.form) return {};
  // The constants of max and min bound their result, too.
  const bool bounded = call.builtin->variadic || std::ranges::any_of(node.inputs, [&](NodeId input) {
                         return !hull(input).is_everything();
                       });
  const Interval range = bounded ? call.builtin->form(ranged_arguments(call)).range : call.form->range;
  return {range.low, range.high};
}

}  // namespace prox
