#include "lang/compile/objective.hpp"

#include <numeric>
#include <unordered_map>

#include "lang/compile/affine.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {
namespace {

double total_of(const Coefficients& weights, Index size) {
  return weights.is_uniform() ? weights[0] * static_cast<double>(size)
                              : std::reduce(weights.data(), weights.data() + size);
}

Coefficients times(const Coefficients& weights, Index size, double factor) {
  return factor == 1 ? weights : combine(size, [&](double weight) { return factor * weight; }, weights);
}

Coefficients part_of(const Coefficients& weights, Index first, Index size) {
  if (weights.is_uniform() || size == 1) return weights[first];
  return std::vector<double>(weights.data() + first, weights.data() + first + size);
}

// The weight that has reached a node so far.
struct Weight {
  double uniform = 0;
  std::vector<double> entries;

  void add(const Coefficients& more, Index size) {
    if (more.is_uniform()) {
      uniform += more[0];
      return;
    }
    entries.resize(size);
    for (Index i = 0; i < size; ++i) entries[i] += more[i];
  }

  // In place where the map picks a few entries, so that a loop of them takes linear time.
  void add_through(const Operator& map, const Coefficients& more) {
    if (!as_selection(map) || 4 * map.rows() >= map.cols()) return add(pull_back(map, more), map.cols());
    std::vector<double> given(map.rows());
    for (Index i = 0; i < map.rows(); ++i) given[i] = more[i];
    entries.resize(map.cols());
    map.adjoint_add(given, entries, 1);
  }

  Coefficients take() {
    if (entries.empty()) return uniform;
    for (double& entry : entries) entry += uniform;
    return std::move(entries);
  }
};

class Descent {
 public:
  Descent(const Graph& graph, Nesting nesting)
      : graph_(graph), nesting_(nesting), weights_(graph.nodes.size()) {}

  ObjectiveParts run() {
    parts_.linear.resize(graph_.variables.size());
    weights_[graph_.objective].uniform = graph_.maximize ? -1 : 1;
    for (NodeId id = graph_.objective; id >= 0; --id) {
      const Coefficients weights = weights_[id].take();
      if (!weights.is(0) && graph_.nodes[id].shape.size() > 0 && !becomes_tilt(id, weights))
        visit(id, weights);
    }
    std::ranges::reverse(parts_.calls);
    return std::move(parts_);
  }

 private:
  Index size_of(NodeId id) const { return graph_.nodes[id].shape.size(); }

  void visit(NodeId id, const Coefficients& weights) {
    const Node& node = graph_.nodes[id];
    if (node.kind == NodeKind::variable) {
      Coefficients& linear = parts_.linear[node.variable];
      linear = combine(size_of(id), std::plus(), linear, weights);
    } else if (node.kind == NodeKind::constant) {
      add_constant(node.value, weights);
    } else if (node.kind == NodeKind::sum) {
      for (std::size_t k = 0; k < node.inputs.size(); ++k) {
        const Index size = size_of(node.inputs[k]);
        const Coefficients own = size == size_of(id) ? weights : total_of(weights, size_of(id));
        weights_[node.inputs[k]].add(times(own, size, node.factors[k]), size);
      }
    } else if (node.kind == NodeKind::stack) {
      Index first = 0;
      for (const NodeId input : node.inputs) {
        if (size_of(input) > 0) weights_[input].add(part_of(weights, first, size_of(input)), size_of(input));
        first += size_of(input);
      }
    } else if (node.kind == NodeKind::call) {
      visit_call(id, weights);
    } else if (const std::optional<LinearStep> step = linear_step(graph_, node)) {
      weights_[step->input].add_through(*step->map, weights);
    } else {
      parts_.composed.push_back({id, weights});
    }
  }

  void add_constant(const Matrix& value, const Coefficients& weights) {
    const Coefficients entries = entries_of(value);
    for (Index i = 0; i < value.shape().size(); ++i) parts_.constant += weights[i] * entries[i];
  }

  void visit_call(NodeId id, const Coefficients& outer) {
    const Node& node = graph_.nodes[id];
    const Call& call = *node.call;
    const Form& form = *call.form;
    const Coefficients signed_weights = times(outer, size_of(id), form.sign);
    const Coefficients weights = form.after ? pull_back(*form.after, signed_weights) : signed_weights;
    if (form.blocks.empty()) return spread(call, form.before ? pull_back(*form.before, weights) : weights);
    if (weights.is(0) || !form.blocks.has_entries()) return;

    bool positive = true;
    for (Index k = 0; k < (weights.is_uniform() ? 1 : form.blocks.count()); ++k)
      positive = positive && weights[k] >= 0;
    const bool flat = std::ranges::all_of(
        node.inputs, [&](NodeId input) { return graph_.nodes[input].curvature == Curvature::affine; });
    if (!positive || (!flat && nesting_ == Nesting::composition)) {
      parts_.composed.push_back({id, outer});
      return;
    }
    if (flat && can_take_tilt(call, weights)) tiltable_.emplace(node.inputs.front(), parts_.calls.size());
    parts_.calls.push_back({id, weights});
  }

  void spread(const Call& call, const Coefficients& weights) {
    Index first = 0;
    for (const int k : call.form->inputs) {
      const Index size = call.arguments[k].shape.size();
      if (size == 0) continue;
      const Coefficients own = call.form->inputs.size() == 1 ? weights : part_of(weights, first, size);
      if (call.nodes[k] >= 0) {
        weights_[call.nodes[k]].add(own, size);
      } else {
        add_constant(*call.arguments[k].constant, own);
      }
      first += size;
    }
  }

  // A likelihood such as exp(z) - y z is one loss, whose conjugate is known. A variable's own linear part
  // is better left for its penalty, unless the function is one of a whole matrix.
  bool can_take_tilt(const Call& call, const Coefficients& weights) const {
    const Form& form = *call.form;
    if (form.inputs.size() != 1 || call.nodes[form.inputs[0]] < 0 || !form.blocks.traits().smooth)
      return false;
    if (form.blocks.entries() && graph_.nodes[call.nodes[form.inputs[0]]].kind == NodeKind::variable)
      return false;
    for (Index k = 0; !weights.is_uniform() && k < form.blocks.count(); ++k) {
      if (weights[k] == 0) return false;
    }
    const Selection* order = form.before ? as_selection(*form.before) : nullptr;
    return !form.before ||
           (order && order->rows() == order->cols() && order->is_injective() && order->scale().is(1));
  }

  bool becomes_tilt(NodeId id, const Coefficients& weights) {
    const auto found = tiltable_.find(id);
    if (found == tiltable_.end()) return false;
    WeightedCall& call = parts_.calls[found->second];
    const OperatorPtr& order = graph_.nodes[call.node].call->form->before;
    call.tilt = order ? push_forward(*order, weights) : weights;
    return true;
  }

  const Graph& graph_;
  Nesting nesting_;
  std::vector<Weight> weights_;
  std::unordered_map<NodeId, std::size_t> tiltable_;  // from an argument to the call that takes it
  ObjectiveParts parts_;
};

}  // namespace

ObjectiveParts take_apart_objective(const Graph& graph, Nesting nesting) {
  return Descent(graph, nesting).run();
}

}  // namespace prox
