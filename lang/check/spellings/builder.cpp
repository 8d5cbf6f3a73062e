#include "lang/check/spellings/builder.hpp"

#include <cassert>

#include "lang/check/equality.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

// Longer sums are not opened inside others, so that a chain of sums takes linear time.
constexpr std::size_t longest_opened_sum = 8;

bool is_identity(const Operator& map) {
  const Selection* selection = as_selection(map);
  return selection && selection->is_diagonal() && selection->scale().is(1) && map.rows() > 0 &&
         selection->source(0) == 0;
}

}  // namespace

void Builder::recognise(std::string_view meaning) {
  if (recognised_.emplace(span_.file, span_.begin, span_.end).second) {
    recognitions_.push_back({span_, meaning});
  } else if (recognitions_.back().span == span_) {
    recognitions_.back().meaning = meaning;
  }
}

NodeId Builder::add(Node node) {
  const std::size_t hash = structural_hash(node, Sameness::numbers);
  const auto [first, last] = by_hash_.equal_range(hash);
  for (auto other = first; other != last; ++other) {
    const Node& known = nodes_[other->second];
    if (known.inputs == node.inputs && same_operation(node, known, Sameness::numbers)) return other->second;
  }
  node.span = span_;
  if (const std::optional<CallError> error = curvatures_.add(node)) {
    const auto is_here = [&](const Diagnostic& diagnostic) { return diagnostic.span == span_; };
    if (std::ranges::none_of(diagnostics_, is_here)) {
      diagnostics_.push_back({Severity::error, "bad-argument", error->what(), error->hint, span_});
    }
  }
  nodes_.push_back(std::move(node));
  return by_hash_.emplace(hash, static_cast<NodeId>(nodes_.size() - 1))->second;
}

NodeId Builder::variable(Index index) {
  Node node = make_node(NodeKind::variable, written_.variables[index].shape, {});
  node.variable = index;
  return add(std::move(node));
}

NodeId Builder::constant(Matrix value) {
  Node node = make_node(NodeKind::constant, value.shape(), {});
  node.value = std::move(value);
  return add(std::move(node));
}

NodeId Builder::constant(const Coefficients& values, Shape shape) {
  if (values.is_uniform()) return constant(values[0]);
  return constant(Matrix::dense(shape, {values.data(), values.data() + shape.size()}));
}

// The addends in the order of their nodes, each node once, and with the scalar constants as one.
std::vector<Addend> Builder::merged(const std::vector<Addend>& addends) {
  std::vector<Addend> all;
  double number = 0;
  const auto append = [&](double factor, NodeId id) {
    if (is_constant(id) && nodes_[id].shape.is_scalar()) {
      number += factor * nodes_[id].value(0, 0);
    } else {
      all.push_back({factor, id});
    }
  };
  for (const auto [factor, id] : addends) {
    const Node& node = nodes_[id];
    // A multiple of a sum stays one, since that sum may be a factor that a spelling needs.
    if (node.kind != NodeKind::sum || node.inputs.size() > (addends.size() == 1 ? 1 : longest_opened_sum)) {
      append(factor, id);
      continue;
    }
    for (std::size_t k = 0; k < node.inputs.size(); ++k) append(factor * node.factors[k], node.inputs[k]);
  }
  if (number != 0 || all.empty()) all.push_back({1, constant(number)});
  std::ranges::stable_sort(all, {}, &Addend::node);

  std::vector<Addend> result;
  for (const Addend& addend : all) {
    if (!result.empty() && result.back().node == addend.node) {
      result.back().factor += addend.factor;
    } else {
      result.push_back(addend);
    }
  }
  return result;
}

NodeId Builder::sum(const std::vector<Addend>& addends) {
  std::vector<Addend> terms = merged(addends);
  Shape shape;
  for (const Addend& term : terms) {
    if (!nodes_[term.node].shape.is_scalar()) shape = nodes_[term.node].shape;
  }
  // A term of weight zero goes, as long as another holds a variable and gives the shape.
  const auto carries = [&](const Addend& term) {
    return term.factor != 0 && !is_constant(term.node) && nodes_[term.node].shape == shape;
  };
  if (std::ranges::any_of(terms, carries))
    std::erase_if(terms, [](const Addend& term) { return term.factor == 0; });
  if (terms.size() == 1 && terms[0].factor == 1) return terms[0].node;

  Node node = make_node(NodeKind::sum, shape, {});
  for (const Addend& term : terms) {
    node.inputs.push_back(term.node);
    node.factors.push_back(term.factor);
  }
  return add(std::move(node));
}

NodeId Builder::shifted(NodeId id, const Coefficients& shift) {
  return shift.is(0) ? id : sum({{1, id}, {1, constant(shift, nodes_[id].shape)}});
}

NodeId Builder::weighted(NodeId id, const Coefficients& weights, Shape shape) {
  if (nodes_[id].shape.size() == shape.size()) id = reshaped(id, shape);
  if (!weights.is_uniform()) return binary(NodeKind::multiply, constant(weights, shape), id);
  if (nodes_[id].shape != shape) id = linear(id, broadcast(shape.size()), shape);
  return scaled(id, weights[0]);
}

NodeId Builder::binary(NodeKind kind, NodeId a, NodeId b) {
  const Shape left = nodes_[a].shape;
  const Shape right = nodes_[b].shape;
  if (kind == NodeKind::product && (left.is_scalar() || right.is_scalar())) kind = NodeKind::multiply;
  if (kind == NodeKind::product) return add(make_node(kind, {left.rows, right.cols}, {a, b}));
  if (right.is_scalar() && is_constant(b)) {
    const double value = nodes_[b].value(0, 0);
    return scaled(a, kind == NodeKind::divide ? 1 / value : value);
  }
  if (kind == NodeKind::multiply) {
    if (left.is_scalar() && is_constant(a)) return scaled(b, nodes_[a].value(0, 0));
    if (is_constant(b) || (!is_constant(a) && b < a)) std::swap(a, b);
  }
  return add(make_node(kind, left.is_scalar() ? right : left, {a, b}));
}

NodeId Builder::transposed(NodeId id) {
  const Node& node = nodes_[id];
  if (node.shape.is_scalar()) return id;
  if (node.kind == NodeKind::transpose) return node.inputs[0];
  if (node.kind == NodeKind::constant) return constant(node.value.transposed());
  if (node.kind == NodeKind::linear && node.shape.is_line())
    return linear(node.inputs[0], node.map, node.shape.transposed());
  const auto turns_freely = [&](NodeId input) {
    return nodes_[input].shape.is_scalar() || is_constant(input) || nodes_[input].kind == NodeKind::transpose;
  };
  if (node.kind == NodeKind::sum &&
      (node.inputs.size() == 1 || std::ranges::all_of(node.inputs, turns_freely))) {
    std::vector<Addend> addends;
    addends.reserve(node.inputs.size());
    for (std::size_t k = 0; k < node.inputs.size(); ++k)
      addends.push_back({node.factors[k], transposed(node.inputs[k])});
    return sum(addends);
  }
  return add(make_node(NodeKind::transpose, node.shape.transposed(), {id}));
}

NodeId Builder::linear(NodeId id, OperatorPtr map, Shape shape) {
  if (nodes_[id].kind == NodeKind::transpose && nodes_[id].shape.is_line()) id = nodes_[id].inputs[0];
  const Node& input = nodes_[id];
  if (const Selection* selection = as_selection(*map)) {
    if (input.kind == NodeKind::linear && as_selection(*input.map)) {
      return linear(input.inputs[0], compose(map, input.map), shape);
    }
    if (is_identity(*map) && input.shape == shape) return id;
    if (is_identity(*map) && input.kind != NodeKind::linear && shape.is_line() &&
        input.shape == shape.transposed()) {
      return transposed(id);
    }
    if (input.kind == NodeKind::stack && !is_affine(id)) {
      if (const auto part = select_from_stack(id, *selection, shape)) return *part;
    }
  }
  Node node = make_node(NodeKind::linear, shape, {id});
  node.map = std::move(map);
  return add(std::move(node));
}

// A selection that stays within one input of a stack, and so is affine if that input is.
std::optional<NodeId> Builder::select_from_stack(NodeId id, const Selection& selection, Shape shape) {
  if (selection.rows() == 0 || selection.source(0) < 0) return std::nullopt;
  const std::vector<NodeId>& inputs = nodes_[id].inputs;
  std::vector<Index>& starts = stack_starts_[id];
  if (starts.empty()) {
    starts.push_back(0);
    for (const NodeId input : inputs) starts.push_back(starts.back() + nodes_[input].shape.size());
  }
  const auto part = std::ranges::upper_bound(starts, selection.source(0)) - starts.begin() - 1;
  if (is_constant(inputs[part])) return std::nullopt;
  const Index size = starts[part + 1] - starts[part];
  std::vector<Index> sources(selection.rows());
  for (Index i = 0; i < selection.rows(); ++i) {
    sources[i] = selection.source(i) - starts[part];
    if (sources[i] < 0 || sources[i] >= size) return std::nullopt;
  }
  return linear(inputs[part], std::make_shared<Selection>(std::move(sources), size, selection.scale()),
                shape);
}

NodeId Builder::reshaped(NodeId id, Shape shape) {
  return nodes_[id].shape == shape ? id : linear(id, identity(shape.size()), shape);
}

NodeId Builder::stack(std::vector<NodeId> ids, Shape shape) {
  if (ids.size() == 1) return reshaped(ids[0], shape);
  return add(make_node(NodeKind::stack, shape, std::move(ids)));
}

NodeId Builder::call(std::string_view name, const std::vector<NodeId>& operands, std::string_view by) {
  Node node = make_node(NodeKind::call, {}, {});
  node.call = std::make_shared<Call>();
  Call& call = *node.call;
  call.builtin = find_builtin(name);
  assert(call.builtin != nullptr);
  auto operand = operands.begin();
  for (const Parameter& parameter : call.builtin->parameters) {
    Argument& argument = call.arguments.emplace_back();
    call.nodes.push_back(-1);
    if (parameter.kind == Parameter::Kind::text) {
      argument.text = by.empty() ? std::get<std::string_view>(parameter.fallback) : by;
    } else if (operand == operands.end()) {
      argument.constant = Matrix::scalar(std::get<double>(parameter.fallback));
    } else {
      const NodeId id = *operand++;
      argument.shape = nodes_[id].shape;
      if (is_constant(id)) {
        argument.constant = nodes_[id].value;
      } else {
        node.inputs.push_back(call.nodes.back() = id);
      }
    }
  }
  node.shape = call.builtin->shape(call.arguments);
  return add(std::move(node));
}

}  // namespace prox
