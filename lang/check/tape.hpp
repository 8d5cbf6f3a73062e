// Evaluates part of a graph, and differentiates it in reverse mode.
#pragma once

#include "lang/check/curvature/linear_parts.hpp"

namespace prox {

// All buffers are made by the constructor, and the graph is not needed after it. Calls need their forms.
class Tape {
 public:
  // A variable that the roots depend on. Its value is set before `forward`, and its adjoint read after
  // `backward`.
  struct Leaf {
    Index variable = -1;
    Span value;
    Span adjoint;
  };

  Tape(Nodes nodes, const std::vector<NodeId>& roots);
  Tape(const Tape&) = delete;
  Tape& operator=(const Tape&) = delete;
  ~Tape();

  const std::vector<Leaf>& leaves() const { return leaves_; }
  void forward();
  // Whether the last `forward` stayed in the domain of every function. An outer one may hide that it did not:
  // sin(log(x)) is NaN at x < 0, but exp(log(x)) is 0.
  bool is_inside() const { return inside_; }
  ConstSpan value(std::size_t root) const;
  // The gradient of Σ weights[k] · (root k), at the point of the last `forward`.
  void backward(std::span<const Coefficients> weights);
  // Whether each function and quotient on the tape is defined everywhere.
  bool is_finite() const;

 private:
  struct Step;

  Step make_step(Nodes nodes, const Node& node, const std::vector<NodeId>& order);
  void forward(Step& step);
  void forward_call(Step& step);
  void backward(Step& step);
  void backward_call(Step& step);

  std::vector<Step> steps_;
  std::vector<std::size_t> roots_;
  std::vector<Leaf> leaves_;
  bool inside_ = true;
};

}  // namespace prox
