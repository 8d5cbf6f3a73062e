// An iteration that knows nothing of the certificate, so that it can also run inside another method.
#pragma once

#include "solver/driver/method.hpp"
#include "solver/methods/gradient/smooth_part.hpp"

namespace prox {

class Stepper {
 public:
  virtual ~Stepper() = default;

  // Begins at x, which must lie in the smooth terms' domain. Call it again after a term has changed.
  virtual void reset(const Vector& x) = 0;
  // Measures the terms' curvature anew at x: before the first reset, and after it has changed.
  virtual void rescale(const Vector& x) = 0;
  // False if no step makes progress.
  virtual bool step() = 0;

  virtual const Vector& x() const = 0;
  // The norm of the gradient, or of what takes its place, at the last step.
  virtual double residual() const = 0;
  virtual Known known() const { return {}; }
  // Sets the dual vectors that the certificate cannot derive.
  virtual void fill_duals(std::vector<Vector>& /*duals*/) const {}
};

// Says when a point is worth judging: when the residual has fallen enough that it might pass, or many steps
// on.
class JudgeSchedule {
 public:
  // Leaves at least `least_gap` steps between two, and at most about `growth` times all steps so far.
  JudgeSchedule(Index least_gap, double growth) : least_gap_(least_gap), growth_(growth) {}

  bool due(Index step, double residual) const;
  void judged(Index step, double residual, double error_over_tol);

 private:
  Index least_gap_;
  double growth_;
  Index last_ = 0;
  double target_ = infinity;
};

struct Pace {
  Index least_gap = 1;  // of steps between two verdicts
  Index patience = 1;   // steps before the rate of progress counts
};

// Runs the stepper from a point near `start` where the terms are finite, until the monitor says to stop or
// progress is too slow.
void drive(Stepper& stepper, const Problem& problem, const SmoothTerms& sum, const Vector& start, Pace pace,
           Monitor& monitor);

// Whether the points are running off along a ray on which the objective has no lower bound.
bool claim_runaway(const Problem& problem, const Vector& earlier, const Vector& x, Monitor& monitor);

void warn_no_start(Monitor& monitor);

}  // namespace prox
