#pragma once

#include "solver/driver/method.hpp"
#include "solver/methods/divided/own_loss.hpp"
#include "solver/methods/divided/subproblem.hpp"

namespace prox::divided {

// The Hessian travels whole, and one process factors it.
inline constexpr Index largest_set = 2500;

// Proximal Newton on a working set. A step takes three rounds: the Hessian, the proposal, and the gradient
// there. One that overshoots takes a few more.
class Newton {
 public:
  Newton(const Problem& problem, Monitor& monitor);

  OwnLoss& loss() { return loss_; }
  const CopiedTerms& copied() const { return copied_; }
  const Vector& x() const { return point_.x; }
  const OwnLoss::Point& at() const { return at_; }
  double objective() const { return at_.value + rest_.objective; }
  double scale() const;

  // Call it again when the loss's functions have changed. False outside their domain.
  bool move_to(Vector x);

  struct Step {
    bool possible = false;       // else the monitor is settled, or this method can do no more
    double promised = infinity;  // the fall in the objective, to first order, relative to its size
    bool whole = false;          // it went all the way, and left out no variable that would move
    bool exact = false;          // and the model was the loss itself
  };
  Step step();

  // Shows the point to the monitor. If it falls short, later steps are solved more closely.
  Verdict judge();
  // Gives the monitor the direction of the last step, in case the problem is unbounded.
  void claim_unbounded();

 private:
  Vector total_gradient() const;
  bool take_model(const Vector& gradient, Index& waiting);
  double search(double rise, double first_slope) const;
  std::vector<Vector> in_whole(const std::vector<Vector>& duals) const;

  const Problem& problem_;
  Monitor& monitor_;
  Problem with_linear_;
  OwnLoss loss_;
  CopiedTerms copied_;
  Vector column_squares_;
  QuadraticModel model_;
  bool quadratic_;
  double inner_tol_;
  Iterate point_;
  Vector heading_;
  OwnLoss::Point at_, ahead_;
  Verdict rest_;
  double first_size_ = 0;
};

}  // namespace prox::divided
