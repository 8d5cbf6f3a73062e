#pragma once

#include "solver/driver/method.hpp"

#include "solver/methods/working_set/clusters.hpp"
#include "solver/methods/working_set/face.hpp"
#include "solver/methods/working_set/group_step.hpp"

namespace prox::working_set {

// Minimises the quadratic model plus the penalty: shuffled sweeps of block coordinate descent with momentum,
// and a direct solve whenever the sweeps have cost a good part of one.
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
  template <class Item>
  void shuffle(std::vector<Item>& items);
  void push_on();
  Gap sweep(std::vector<Slots::Block>& blocks, bool with_zeros);
  double objective_at(ConstSpan x);

  void solve_face();

  Model& model_;
  Face& face_;
  const Slots& slots_;
  Monitor& monitor_;
  GroupStep groups_;
  Clusters clusters_;

  double work_ = 0;
  double last_value_ = 0;
  int streak_ = 0;  // of sweeps that ended lower than the one before
  Index sweeps_ = 0;
  std::uint64_t random_ = 1;
  std::vector<Slots::Block> all_, moving_;
  std::vector<Index> sorted_;
  std::vector<double> last_, last_image_;
  std::vector<double> start_, x_, trial_, step_, saved_image_, metric_;
};

}  // namespace prox::working_set
