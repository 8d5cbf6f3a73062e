#pragma once

#include "solver/methods/gradient/stepper.hpp"
#include "solver/methods/textbook/inexact_prox.hpp"

namespace prox {

// The bookkeeping of a textbook run: its trace, its best point, and when to ask the certificate.
class Recorder {
 public:
  // `inexact` gives the multipliers of the terms in its prox, and may be null.
  Recorder(const Problem& problem, Monitor& monitor, const InexactProx* inexact, double step_cost);

  // Row 0. The start need not be feasible, so it is returned only if no step is taken.
  void begin(const Vector& x, double objective);
  // The point after a step. False if the run has diverged, or is settled.
  bool record(const Vector& x, Progress row, const Known& known = {});
  // From now on the run's answer is this vector, which the caller keeps up to date, and not the best point.
  void answer_with(const Vector& mean) { mean_ = &mean; }
  // Judges the run's answer.
  void finish();

 private:
  Verdict judge(const Vector& x, const Known& known);
  void report(const Vector& x, Progress row);

  const Problem& problem_;
  Monitor& monitor_;
  const InexactProx* inexact_;
  JudgeSchedule schedule_;
  Iterate point_;
  Vector best_, earlier_;
  const Vector* mean_ = nullptr;
  double best_objective_ = infinity;
  double bound_ = -infinity;
  Index steps_ = 0;
};

}  // namespace prox
