#include "lang/check/tape.hpp"

#include <cmath>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

enum class Operation { constant, variable, linear, multiply, divide, product, call };

// The buffers of sign * after * blocks(before * stacked).
struct CallState {
  Form form;
  std::vector<double> stacked, stacked_adjoint;  // empty where the one input serves as it is
  std::vector<double> argument, slopes;
  std::vector<double> block_values, block_weights;
  bool finite = true;
  bool nested = true;  // not a root, whose caller may give some entries no weight
};

void copy_entries(const Coefficients& values, Span out) {
  for (std::size_t i = 0; i < out.size(); ++i) out[i] = values[static_cast<Index>(i)];
}

// A zero weight silences an entry, even one that is infinite.
double times(double weight, double value) { return weight == 0 ? 0 : weight * value; }

}  // namespace

struct Tape::Step {
  Operation operation = Operation::constant;
  Shape shape;
  std::vector<std::size_t> inputs;
  std::vector<Index> firsts;      // where each input goes, in the result or in a call's stacked arguments
  std::vector<OperatorPtr> maps;  // of a linear step
  Coefficients offset;
  std::unique_ptr<CallState> call;
  std::vector<double> value, adjoint;
};

Tape::Tape(Nodes nodes, const std::vector<NodeId>& roots) {
  const std::vector<NodeId> order = reachable_from(nodes, roots);
  steps_.reserve(order.size());
  for (const NodeId id : order) {
    steps_.push_back(make_step(nodes, nodes[id], order));
    Step& step = steps_.back();
    if (step.operation == Operation::variable)
      leaves_.push_back({nodes[id].variable, step.value, step.adjoint});
  }
  // Only a constant that is read as entries is copied; a matrix in a product stays in its operator.
  const auto fill = [&](std::size_t k) {
    Step& step = steps_[k];
    if (step.operation != Operation::constant || !step.value.empty()) return;
    step.value.resize(step.shape.size());
    step.adjoint.resize(step.shape.size());
    copy_entries(entries_of(nodes[order[k]].value), step.value);
  };
  for (const NodeId root : roots) roots_.push_back(std::ranges::lower_bound(order, root) - order.begin());
  for (const std::size_t root : roots_) {
    fill(root);
    if (steps_[root].call) steps_[root].call->nested = false;
  }
  for (const Step& step : steps_) std::ranges::for_each(step.inputs, fill);
}

Tape::~Tape() = default;

Tape::Step Tape::make_step(Nodes nodes, const Node& node, const std::vector<NodeId>& order) {
  Step step;
  step.shape = node.shape;
  if (node.kind == NodeKind::constant) return step;
  step.value.resize(node.shape.size());
  step.adjoint.resize(node.shape.size());
  const auto add_input = [&](NodeId input, Index first) {
    step.inputs.push_back(std::ranges::lower_bound(order, input) - order.begin());
    step.firsts.push_back(first);
  };

  if (node.kind == NodeKind::variable) {
    step.operation = Operation::variable;
  } else if (is_linear(nodes, node)) {
    step.operation = Operation::linear;
    LinearParts linear = linear_parts(nodes, node);
    step.offset = linear.offset;
    for (LinearPart& part : linear.parts) {
      add_input(part.input, part.first);
      step.maps.push_back(std::move(part.map));
    }
  } else if (node.kind == NodeKind::call) {
    step.operation = Operation::call;
    step.call = std::make_unique<CallState>(CallState{*node.call->form});
    CallState& state = *step.call;
    const Form& form = state.form;
    Index first = 0;
    for (const int input : form.inputs) {
      const Argument& argument = node.call->arguments[input];
      const Index size = argument.shape.size();
      if (form.inputs.size() > 1) state.stacked.resize(first + size);
      if (node.call->nodes[input] >= 0) {
        add_input(node.call->nodes[input], first);
      } else {
        copy_entries(entries_of(*argument.constant), Span(state.stacked).subspan(first));
      }
      first += size;
    }
    state.finite = form.blocks.traits().finite;
    state.stacked_adjoint.resize(state.stacked.size());
    state.argument.resize(form.before ? form.blocks.size() : 0);
    state.slopes.resize(form.blocks.size());
    state.block_values.resize(form.blocks.count());
    state.block_weights.resize(form.blocks.count());
  } else {
    step.operation = node.kind == NodeKind::multiply ? Operation::multiply
                     : node.kind == NodeKind::divide ? Operation::divide
                                                     : Operation::product;
    for (const NodeId input : node.inputs) add_input(input, 0);
  }
  return step;
}

bool Tape::is_finite() const {
  return std::ranges::none_of(steps_, [](const Step& step) {
    return step.operation == Operation::divide || (step.call && !step.call->finite);
  });
}

ConstSpan Tape::value(std::size_t root) const { return steps_[roots_[root]].value; }

void Tape::forward() {
  inside_ = true;
  for (Step& step : steps_) forward(step);
}

void Tape::forward(Step& step) {
  if (step.operation == Operation::constant || step.operation == Operation::variable) return;
  if (step.operation == Operation::call) return forward_call(step);
  const Span out = step.value;
  if (step.operation == Operation::linear) {
    copy_entries(step.offset, out);
    for (std::size_t k = 0; k < step.inputs.size(); ++k) {
      step.maps[k]->apply_add(steps_[step.inputs[k]].value, out.subspan(step.firsts[k], step.maps[k]->rows()),
                              1);
    }
    return;
  }
  const Step& a = steps_[step.inputs[0]];
  const Step& b = steps_[step.inputs[1]];
  if (step.operation == Operation::product) {
    const Index m = a.shape.rows;
    const Index k = a.shape.cols;
    gemm(Transpose::no, Transpose::no, m, b.shape.cols, k, 1, a.value.data(), m, b.value.data(), k, 0,
         out.data(), m);
    return;
  }
  const std::size_t step_a = a.shape.is_scalar() ? 0 : 1;
  const std::size_t step_b = b.shape.is_scalar() ? 0 : 1;
  for (std::size_t i = 0; i < out.size(); ++i) {
    const double left = a.value[i * step_a];
    const double right = b.value[i * step_b];
    out[i] = step.operation == Operation::multiply ? left * right : left / right;
  }
}

void Tape::forward_call(Step& step) {
  CallState& state = *step.call;
  const Form& form = state.form;
  ConstSpan argument = state.stacked.empty() ? steps_[step.inputs[0]].value : state.stacked;
  for (std::size_t k = 0; k < step.inputs.size() && !state.stacked.empty(); ++k) {
    std::ranges::copy(steps_[step.inputs[k]].value, state.stacked.begin() + step.firsts[k]);
  }
  if (form.before) {
    form.before->apply(argument, state.argument);
    argument = state.argument;
  }
  form.blocks.values(argument, form.after ? state.block_values : step.value);
  if (state.nested && !state.finite) {
    const auto is_finite = [](double entry) { return std::isfinite(entry); };
    inside_ = inside_ && std::ranges::all_of(form.after ? state.block_values : step.value, is_finite);
  }
  if (form.after) form.after->apply(state.block_values, step.value);
  if (form.sign == 1) return;
  for (double& entry : step.value) entry *= form.sign;
}

void Tape::backward(std::span<const Coefficients> weights) {
  for (Step& step : steps_) std::ranges::fill(step.adjoint, 0);
  for (std::size_t k = 0; k < roots_.size(); ++k) {
    Step& root = steps_[roots_[k]];
    for (Index i = 0; i < root.shape.size(); ++i) root.adjoint[i] += weights[k][i];
  }
  for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) backward(*step);
}

void Tape::backward(Step& step) {
  if (step.operation == Operation::constant || step.operation == Operation::variable) return;
  if (step.operation == Operation::call) return backward_call(step);
  const ConstSpan seed = step.adjoint;
  if (step.operation == Operation::linear) {
    for (std::size_t k = 0; k < step.inputs.size(); ++k) {
      Step& input = steps_[step.inputs[k]];
      if (input.operation == Operation::constant) continue;
      step.maps[k]->adjoint_add(seed.subspan(step.firsts[k], step.maps[k]->rows()), input.adjoint, 1);
    }
    return;
  }
  Step& a = steps_[step.inputs[0]];
  Step& b = steps_[step.inputs[1]];
  if (step.operation == Operation::product) {
    const Index m = a.shape.rows;
    const Index k = a.shape.cols;
    const Index n = b.shape.cols;
    gemm(Transpose::no, Transpose::yes, m, k, n, 1, seed.data(), m, b.value.data(), k, 1, a.adjoint.data(),
         m);
    gemm(Transpose::yes, Transpose::no, k, n, m, 1, a.value.data(), m, seed.data(), m, 1, b.adjoint.data(),
         k);
    return;
  }
  const std::size_t step_a = a.shape.is_scalar() ? 0 : 1;
  const std::size_t step_b = b.shape.is_scalar() ? 0 : 1;
  const bool multiplies = step.operation == Operation::multiply;
  for (std::size_t i = 0; i < seed.size(); ++i) {
    const double right = b.value[i * step_b];
    a.adjoint[i * step_a] += times(seed[i], multiplies ? right : 1 / right);
    b.adjoint[i * step_b] += times(seed[i], multiplies ? a.value[i * step_a] : -step.value[i] / right);
  }
}

void Tape::backward_call(Step& step) {
  CallState& state = *step.call;
  const Form& form = state.form;
  if (form.after) form.after->adjoint(step.adjoint, state.block_weights);
  const Coefficients weights((form.after ? state.block_weights : step.adjoint).data(), nullptr);
  Step& first = steps_[step.inputs[0]];
  const bool stacks = !state.stacked.empty();
  form.blocks.gradient(form.before ? state.argument
                       : stacks    ? state.stacked
                                   : first.value,
                       weights, state.slopes);

  std::ranges::fill(state.stacked_adjoint, 0);
  const Span target = stacks ? state.stacked_adjoint : first.adjoint;
  if (form.before) {
    form.before->adjoint_add(state.slopes, target, form.sign);
  } else {
    for (std::size_t i = 0; i < target.size(); ++i) target[i] += form.sign * state.slopes[i];
  }
  for (std::size_t k = 0; k < step.inputs.size() && stacks; ++k) {
    std::vector<double>& adjoint = steps_[step.inputs[k]].adjoint;
    for (std::size_t i = 0; i < adjoint.size(); ++i) adjoint[i] += target[step.firsts[k] + i];
  }
}

}  // namespace prox
