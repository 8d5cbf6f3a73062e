#include "lang/compile/affine.hpp"

#include <numbers>

#include "lang/compile/gates.hpp"
#include "solver/linalg/long_arrays.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/operators/grid.hpp"
#include "solver/problem/rules/packed.hpp"

namespace prox {
namespace {

OperatorPtr symmetric_expansion(Index order, Index first, Index size) {
  std::vector<Index> sources(order * order);
  std::vector<double> scale(order * order);
  for (Index j = 0; j < order; ++j) {
    for (Index i = 0; i < order; ++i) {
      sources[j * order + i] = first + packed_index(order, i, j);
      scale[j * order + i] = i == j ? 1 : std::numbers::sqrt2 / 2;
    }
  }
  return std::make_shared<Selection>(std::move(sources), size, std::move(scale));
}

// Multiplies an input, which may be a scalar, by one factor for each entry of the result.
OperatorPtr entry_scaling(Index result_size, Index input_size, Coefficients factors) {
  return std::make_shared<Selection>(result_size, input_size, 0, input_size == result_size ? 1 : 0,
                                     std::move(factors));
}

Coefficients added(Index size, const Coefficients& a, const Coefficients& b, double factor) {
  if (b.is(0)) return a;
  if (a.is(0)) return factor == 1 ? b : rescaled(size, b, 0, factor);
  return combine(size, [&](double first, double second) { return first + factor * second; }, a, b);
}

OperatorPtr stacked_shifts(const std::vector<Affine>& parts) {
  const auto moving = std::ranges::find_if(parts, [](const Affine& part) { return part.shift != nullptr; });
  if (moving == parts.end()) return nullptr;
  std::vector<OperatorPtr> shifts;
  for (const Affine& part : parts)
    shifts.push_back(part.shift ? part.shift : zero_operator(part.size(), moving->shift->cols()));
  return stack_of(shifts);
}

// Differences are never a selection, which their matrix would take long to show.
bool is_differences(const OperatorPtr& map) {
  const std::vector<Summand> parts = summands(map);
  return parts.size() == 1 && dynamic_cast<const GridDifference*>(parts.front().core.get()) &&
         parts.front().columns->is_injective();
}

}  // namespace

Coefficients factors_of(const Matrix& value) {
  return value.shape().is_scalar() ? Coefficients(value(0, 0)) : entries_of(value);
}

Affine mapped(const OperatorPtr& outer, const Affine& inner) {
  if (!outer) return inner;
  return {compose(outer, inner.map), inner.offset.is(0) ? inner.offset : push_forward(*outer, inner.offset),
          inner.shift ? compose(outer, inner.shift) : nullptr};
}

Affine scaled(const Affine& a, double factor) {
  if (factor == 1) return a;
  return {scaled(a.map, factor), added(a.size(), 0.0, a.offset, factor),
          a.shift ? scaled(a.shift, factor) : nullptr};
}

Affine stacked(const std::vector<Affine>& parts) {
  if (parts.size() == 1) return parts.front();
  std::vector<OperatorPtr> maps;
  std::vector<double> offsets;
  const bool shifted = std::ranges::any_of(parts, [](const Affine& part) { return !part.offset.is(0); });
  for (const Affine& part : parts) {
    maps.push_back(part.map);
    for (Index i = 0; shifted && i < part.size(); ++i) offsets.push_back(part.offset[i]);
  }
  return {stack_of(maps), std::move(offsets), stacked_shifts(parts)};
}

Affine simplified(Affine a) {
  if (as_selection(*a.map) || a.map->explicit_entries() > std::max(4.0 * static_cast<double>(a.size()), 64.0))
    return a;
  if (is_differences(a.map)) return a;
  const Matrix rows = to_sparse(a.map->matrix(), Order::by_row);
  std::vector<Index> sources(a.size(), -1);
  std::vector<double> scale(a.size(), 1);
  for (Index i = 0; i < a.size(); ++i) {
    for (Index e = rows.starts()[i]; e < rows.starts()[i + 1]; ++e) {
      if (rows.values()[e] == 0) continue;
      if (sources[i] >= 0) return a;
      sources[i] = rows.indices()[e];
      scale[i] = rows.values()[e];
    }
  }
  return {std::make_shared<Selection>(std::move(sources), a.map->cols(), std::move(scale)), a.offset,
          a.shift};
}

bool is_nonlinear_call(const Node& node) {
  return node.kind == NodeKind::call && !node.call->form->blocks.empty();
}

std::optional<LinearStep> linear_step(const Graph& graph, const Node& node) {
  if (node.kind == NodeKind::linear) return LinearStep{node.inputs[0], node.map};
  if (node.kind == NodeKind::transpose)
    return LinearStep{node.inputs[0], transposition(graph.nodes[node.inputs[0]].shape)};
  if (node.kind != NodeKind::multiply && node.kind != NodeKind::divide && node.kind != NodeKind::product)
    return std::nullopt;

  const bool constant_last = graph.nodes[node.inputs[1]].kind == NodeKind::constant;
  if (!constant_last &&
      (node.kind == NodeKind::divide || graph.nodes[node.inputs[0]].kind != NodeKind::constant))
    return std::nullopt;
  const NodeId input = node.inputs[constant_last ? 0 : 1];
  const Matrix& value = graph.nodes[node.inputs[constant_last ? 1 : 0]].value;
  const Shape shape = graph.nodes[input].shape;
  if (node.kind == NodeKind::product) {
    return LinearStep{input,
                      constant_last ? right_multiply(shape.rows, value) : left_multiply(value, shape.cols)};
  }
  Coefficients factors = factors_of(value);
  if (node.kind == NodeKind::divide)
    factors = combine(node.shape.size(), [](double divisor) { return 1 / divisor; }, factors);
  return LinearStep{input, entry_scaling(node.shape.size(), shape.size(), std::move(factors))};
}

AffineForms::AffineForms(const Graph& graph, const std::vector<NodeId>& wanted, Index inputs)
    : graph_(graph), forms_(graph.nodes.size()) {
  std::vector<char> needed(graph.nodes.size(), 0);
  for (const NodeId node : wanted) needed[node] = 1;
  for (auto id = static_cast<NodeId>(graph.nodes.size()) - 1; id >= 0; --id) {
    for (std::size_t k = 0; needed[id] && k < graph.nodes[id].inputs.size(); ++k)
      needed[graph.nodes[id].inputs[k]] = 1;
  }

  for (const Variable& variable : std::span(graph.variables).first(graph.variables.size() - inputs)) {
    placements_.push_back(
        {size_, variable.symmetric ? packed_size(variable.shape.rows) : variable.shape.size()});
    size_ += placements_.back().size;
  }
  for (NodeId id = 0; id < std::ssize(graph.nodes); ++id) {
    if (!needed[id] || !is_nonlinear_call(graph.nodes[id])) continue;
    nested_.emplace_back(id, size_);
    size_ += graph.nodes[id].call->form->blocks.count();
  }
  for (std::size_t v = 0; v < placements_.size(); ++v) {
    Placement& place = placements_[v];
    place.expand = graph.variables[v].symmetric
                       ? symmetric_expansion(graph.variables[v].shape.rows, place.first, size_)
                       : window(place.first, place.size, size_);
  }

  Gates gates(graph);
  auto next_nested = nested_.begin();
  for (NodeId id = 0; id < std::ssize(graph.nodes); ++id) {
    if (!needed[id] || graph.nodes[id].kind == NodeKind::constant) continue;
    forms_[id] = build(graph.nodes[id], is_nonlinear_call(graph.nodes[id]) ? (next_nested++)->second : -1);
    const NodeId gate = gates.worth_factoring(id);
    if (gate < 0) continue;
    forms_[id].map = compose(gates.map_from_gate(id), forms_[gate].map);
    if (forms_[gate].shift) forms_[id].shift = compose(gates.map_from_gate(id), forms_[gate].shift);
  }
}

Affine AffineForms::constant(const Matrix& value) const {
  return {zero_operator(value.shape().size(), size_), factors_of(value)};
}

Affine AffineForms::input(Index variable) const {
  Index first = 0, all = 0;
  for (auto v = std::ssize(placements_); v < std::ssize(graph_.variables); ++v) {
    if (v == variable) first = all;
    all += graph_.variables[v].shape.size();
  }
  const Index size = graph_.variables[variable].shape.size();
  return {zero_operator(size, size_), 0.0, window(first, size, all)};
}

Affine AffineForms::of(NodeId node) const {
  return graph_.nodes[node].kind == NodeKind::constant ? constant(graph_.nodes[node].value) : forms_[node];
}

Affine AffineForms::sum(const std::vector<ScaledNode>& parts, Index size) const {
  std::vector<OperatorPtr> maps, shifts;
  Coefficients offset;
  for (const auto& [id, factor] : parts) {
    const Node& node = graph_.nodes[id];
    if (node.kind == NodeKind::constant) {
      offset = added(size, offset, factors_of(node.value), factor);
      continue;
    }
    const Affine& part = forms_[id];
    const auto fitted = [&, times = factor](const OperatorPtr& given) {
      const OperatorPtr map = part.size() == size ? given : compose(broadcast(size), given);
      return times == 1 ? map : scaled(map, times);
    };
    if (part.shift) shifts.push_back(fitted(part.shift));
    if (!part.shift || !is_zero(*part.map)) maps.push_back(fitted(part.map));
    offset = added(size, offset, part.size() == size ? part.offset : part.offset[0], factor);
  }
  return {maps.empty()       ? zero_operator(size, size_)
          : maps.size() == 1 ? maps.front()
                             : sum_of(maps),
          offset, shifts.empty() ? nullptr : sum_of(shifts)};
}

Affine AffineForms::argument(const Call& call) const {
  std::vector<Affine> inputs;
  for (const int k : call.form->inputs)
    inputs.push_back(call.nodes[k] >= 0 ? of(call.nodes[k]) : constant(*call.arguments[k].constant));
  return mapped(call.form->before, stacked(inputs));
}

Affine AffineForms::build(const Node& node, Index auxiliary) const {
  if (node.kind == NodeKind::variable && node.variable >= std::ssize(placements_))
    return input(node.variable);
  if (node.kind == NodeKind::variable) return {placements_[node.variable].expand, 0.0};
  if (node.kind == NodeKind::sum) {
    std::vector<ScaledNode> parts;
    for (std::size_t k = 0; k < node.inputs.size(); ++k) parts.push_back({node.inputs[k], node.factors[k]});
    return sum(parts, node.shape.size());
  }
  if (node.kind == NodeKind::stack) {
    std::vector<Affine> parts;
    for (const NodeId input : node.inputs) parts.push_back(of(input));
    return stacked(parts);
  }
  if (node.kind == NodeKind::call) {
    const Form& form = *node.call->form;
    const Affine values =
        auxiliary < 0 ? argument(*node.call) : Affine{window(auxiliary, form.blocks.count(), size_), 0.0};
    return scaled(mapped(form.after, values), form.sign);
  }
  if (const std::optional<LinearStep> step = linear_step(graph_, node))
    return mapped(step->map, of(step->input));
  // A product of variables has no curvature, so what is wanted can hold one only with weights of zero.
  return {zero_operator(node.shape.size(), size_), 0.0};
}

}  // namespace prox
