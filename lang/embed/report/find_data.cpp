// Finds the data that a variable is fitted to: the y of `x - y`, `x[known] == y` and `conv(k, x) - y`.
#include <cmath>

#include "lang/check/curvature/linear_parts.hpp"
#include "lang/embed/report/findings.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

// An expression whose entry i is scale[i] times an entry of one variable, perhaps blurred.
struct View {
  Index variable = -1;
  const Selection* selection = nullptr;  // null if it takes all the entries in order

  Index source(Index i) const { return selection != nullptr ? selection->source(i) : i; }
  double scale(Index i) const { return selection != nullptr ? selection->scale()[i] : 1; }
};

View view_of(const Graph& graph, const Node& node) {
  if (node.kind == NodeKind::variable) return {node.variable};
  if (node.inputs.size() != 1) return {};
  const Node& input = graph.nodes[node.inputs[0]];
  if (input.kind != NodeKind::variable) return {};
  if ((is_call(node, "conv") || is_call(node, "conv2")) && node.shape == input.shape) return {input.variable};
  const Selection* selection = node.kind == NodeKind::linear ? as_selection(*node.map) : nullptr;
  return selection != nullptr && selection->is_injective() ? View{input.variable, selection} : View{};
}

// Notes that `fitted` is held close to `factor` times `target`. The first such data of a variable counts.
void note_data(const Graph& graph, NodeId fitted, NodeId target, double factor,
               std::vector<VariableFinding>& found) {
  const Node& data = graph.nodes[target];
  const Shape shape = graph.nodes[fitted].shape;
  if (data.kind != NodeKind::constant || data.shape != shape || shape.is_scalar()) return;
  const View view = view_of(graph, graph.nodes[fitted]);
  if (view.variable < 0 || found[view.variable].data.rows() > 0) return;
  const Coefficients entries = entries_of(data.value);
  if (all_entries(entries, shape.size(), [&](double entry) { return entry == entries[0]; })) return;
  const Shape whole = graph.variables[view.variable].shape;
  std::vector<double> placed(whole.size(), not_a_number);
  for (Index i = 0; i < shape.size(); ++i) placed[view.source(i)] = factor * entries[i] / view.scale(i);
  found[view.variable].data = Matrix::dense(whole, std::move(placed));
}

bool treats_as_image(const Node& node) {
  return is_call(node, "tv") || is_call(node, "tv_aniso") || is_call(node, "conv2");
}

}  // namespace

std::vector<VariableFinding> find_data(const Graph& graph) {
  std::vector<VariableFinding> found(graph.variables.size());
  for (const NodeId id : reachable_from(graph.nodes, {graph.objective})) {
    const Node& node = graph.nodes[id];
    if (node.kind != NodeKind::sum || node.inputs.size() != 2) continue;
    for (const int k : {0, 1})
      note_data(graph, node.inputs[k], node.inputs[1 - k], -node.factors[1 - k] / node.factors[k], found);
  }
  for (const Constraint& constraint : graph.constraints) {
    for (const Relation& relation : constraint.relations) {
      if (relation.kind != Relation::Kind::equal) continue;
      note_data(graph, relation.middle, relation.upper, 1, found);
      note_data(graph, relation.upper, relation.middle, 1, found);
    }
  }
  for (const Node& node : graph.nodes) {
    if (!treats_as_image(node)) continue;
    const Node& input = graph.nodes[node.inputs.back()];
    if (input.kind == NodeKind::variable && !input.shape.is_line()) found[input.variable].is_image = true;
  }
  return found;
}

}  // namespace prox
