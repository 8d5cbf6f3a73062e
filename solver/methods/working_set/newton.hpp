#pragma once

#include "solver/methods/working_set/anderson.hpp"
#include "solver/methods/working_set/descent.hpp"
#include "solver/methods/working_set/loss.hpp"

namespace prox::working_set {

// What one solve of a sweep leaves to the next.
struct Workspace {
  Workspace(Design design, Index gram_capacity) : columns(std::move(design)), model(columns, gram_capacity) {}

  Columns columns;
  Model model;
  Face face;
  std::vector<Index> intercepts;
  std::vector<double> gradient;  // of all the variables, at the last scan
};

// Proximal Newton on the working set. A Gram matrix serves for as many steps as it is worth.
class Newton {
 public:
  Newton(Workspace& workspace, Loss& loss, const Slots& slots, double constant, Monitor& monitor);

  // Takes the point anew, after the working set has changed. False if the objective is not finite there.
  bool load(ConstSpan whole_x);
  void store(Span whole_x) const;
  // Takes the working set's part of a gradient at the current point.
  void set_gradient(ConstSpan whole_gradient);

  // Works until the relative gap on the working set seems to be `goal`, or until it makes no headway.
  void solve(double goal);
  // Moves a finished point by this relative gap, so that its dual lies strictly inside the bounds' cones.
  void lean(double gap);
  // Puts the loss at the current point, free of the rounding of the steps.
  void refresh();

  Gap gap() { return descent_.measure(x_, gradient_); }
  double objective() const { return objective_; }
  double scale() const;  // what gaps are relative to
  Index support() const { return std::ssize(x_) - std::ranges::count(x_, 0.0); }
  Index sweeps() const { return descent_.sweeps(); }

 private:
  double objective_at(ConstSpan x, ConstSpan u);
  void take_gradient();
  bool wants_gram() const;
  void update_model();
  ConstSpan minimise_model(double goal);
  bool take_step(ConstSpan target);
  double line_search(ConstSpan target);
  void extrapolate();

  Columns& columns_;
  Model& model_;
  Loss& loss_;
  const Slots& slots_;
  double constant_;
  Monitor& monitor_;
  Descent descent_;
  Anderson anderson_;

  std::vector<double> x_, u_, gradient_, loss_gradient_;
  double objective_ = 0;
  double term_sizes_ = 0;
  bool has_gradient_ = false;
  bool exact_ = false;  // whether u_ is the product with x_, not a sum of steps
  double damping_;
  double work_without_gram_ = 0;
  double work_on_this_model_ = 0;
  std::vector<double> weights_, step_, step_image_, trial_, trial_image_;
};

}  // namespace prox::working_set
