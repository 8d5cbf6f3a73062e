#pragma once

#include "solver/methods/method.hpp"
#include "solver/methods/working_set/anderson.hpp"
#include "solver/methods/working_set/clusters.hpp"
#include "solver/methods/working_set/face.hpp"
#include "solver/methods/working_set/group_step.hpp"

namespace prox::working_set {

// Minimises the quadratic model plus the penalty: sweeps of block coordinate descent, extrapolated, and a
// direct solve whenever the sweeps have cost as much as one would.
class Descent {
 public:
  struct Goal {
    double gap;        // relative
    double objective;  // what it is relative to
    double budget;     // in multiplications
  };

  Descent(Model& model, Face& face, const Slots& slots, Monitor& monitor)
      : model_(model),
        face_(face),
        slots_(slots),
        monitor_(monitor),
        groups_(model, slots),
        clusters_(model, slots) {}

  // From `start`, where the loss has this gradient. The result is valid until the next call.
  ConstSpan minimise(ConstSpan start, ConstSpan gradient, Goal goal);
  double work() const { return work_; }     // of that call
  Index sweeps() const { return sweeps_; }  // of all calls

  Gap measure(ConstSpan x, ConstSpan gradient);
  ConstSpan metric() const { return metric_; }  // the Hessian's diagonal, at the last call

 private:
  Gap sweep(std::span<const Slots::Block> blocks, bool with_zeros);
  double objective_at(ConstSpan x);
  void extrapolate();
  void solve_face();
  void keep_if_lower(double before);

  Model& model_;
  Face& face_;
  const Slots& slots_;
  Monitor& monitor_;
  GroupStep groups_;
  Clusters clusters_;
  Anderson anderson_;
  double work_ = 0;
  Index sweeps_ = 0;
  std::vector<Slots::Block> moving_;
  std::vector<double> start_, x_, trial_, step_, saved_image_, metric_;
};

}  // namespace prox::working_set
