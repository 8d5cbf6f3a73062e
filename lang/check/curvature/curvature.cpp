#include "lang/check/curvature/curvature.hpp"

namespace prox {
namespace {

Bends summarised(std::vector<Bend> entries) {
  Bend all = bend_none;
  for (const Bend bend : entries) all |= bend;
  if (std::ranges::all_of(entries, [&](Bend bend) { return bend == all; })) return {all, {}};
  return {all, std::move(entries)};
}

}  // namespace

Bend bend_of(Curvature curvature) {
  switch (curvature) {
    case Curvature::affine:
      return bend_none;
    case Curvature::convex:
      return bend_up;
    case Curvature::concave:
      return bend_down;
    default:
      return bend_any;
  }
}

Bend allowed_bend(const Form& form, std::size_t k) {
  const Bend own = form.curvature == Curvature::concave ? bend_down : bend_up;
  if (k >= form.monotonicity.size() || form.monotonicity[k] == Monotonicity::neither) return bend_none;
  return form.monotonicity[k] == Monotonicity::increasing ? own : flipped(own);
}

std::optional<CallError> Curvatures::add(Node& node) {
  std::optional<CallError> failure;
  if (node.kind == NodeKind::call) {
    try {
      set_form(node);
    } catch (const CallError& error) {
      node.call->form.reset();
      failure = error;
    }
  }
  const bool linear = node.inputs.empty() || is_linear(nodes_, node);
  const bool has_form = node.kind == NodeKind::call && node.call->form;
  node.smooth = (linear || !has_form || node.call->form->smooth) &&
                std::ranges::all_of(node.inputs, [&](NodeId input) { return nodes_[input].smooth; });

  if (linear && std::ranges::all_of(node.inputs, [&](NodeId input) { return fits(input, bend_none); })) {
    node.curvature = Curvature::affine;
    bends_.emplace_back();
    return failure;
  }
  bends_.push_back(linear ? of_linear(node) : Bends{has_form ? of_call(*node.call) : bend_any, {}});
  const Bend all = bends_.back().all;
  node.curvature = all == bend_any    ? Curvature::unknown
                   : all == bend_down ? Curvature::concave
                                      : Curvature::convex;
  return failure;
}

// Ranges cost a pass over the data, so they are found only where they can change the verdict.
void Curvatures::set_form(Node& node) {
  Call& call = *node.call;
  call.form = call.builtin->form(call.arguments);
  if (is_linear(nodes_, node) || of_call(call) != bend_any) return;
  if (std::ranges::all_of(node.inputs, [&](NodeId input) { return ranges_.hull(input).is_everything(); }))
    return;
  call.arguments = ranges_.ranged_arguments(call);
  call.form = call.builtin->form(call.arguments);
}

Bends Curvatures::of_linear(const Node& node) const {
  const bool alike =
      std::ranges::all_of(node.inputs, [&](NodeId input) { return bends_[input].entries.empty(); });
  if (node.kind == NodeKind::sum && alike) {
    Bend all = bend_none;
    for (std::size_t k = 0; k < node.inputs.size(); ++k)
      all |= weighted(bends_[node.inputs[k]].all, node.factors[k]);
    return {all, {}};
  }
  if (alike && (node.kind == NodeKind::transpose || is_call(node, "sum") || is_call(node, "mean"))) {
    return bends_[node.inputs[0]];
  }

  std::vector<Bend> entries(node.shape.size(), bend_none);
  for (const LinearPart& part : linear_parts(nodes_, node).parts) {
    const Bends& input = bends_[part.input];
    if (input.all == bend_none) continue;
    const auto add = [&](Index row, Index col, double value) {
      entries[part.first + row] |= weighted(input[col], value);
    };
    if (!for_each_entry(*part.map, add)) return {bend_any, {}};
  }
  return summarised(std::move(entries));
}

Bend Curvatures::of_call(const Call& call) const {
  const Form& form = *call.form;
  if (form.curvature == Curvature::unknown) return bend_any;
  for (std::size_t k = 0; k < form.inputs.size(); ++k) {
    const NodeId input = call.nodes[form.inputs[k]];
    if (input >= 0 && !fits(input, allowed_bend(form, k))) return bend_any;
  }
  return form.curvature == Curvature::concave ? bend_down : bend_up;
}

}  // namespace prox
