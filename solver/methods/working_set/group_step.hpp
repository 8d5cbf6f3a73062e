#pragma once

#include <unordered_map>

#include "solver/methods/working_set/gap.hpp"
#include "solver/methods/working_set/model.hpp"
#include "solver/methods/working_set/slots.hpp"

namespace prox::working_set {

// Minimises the model over one group: exactly for a Euclidean norm alone, and otherwise by steps of
// proximal gradient that touch only the group's own block of the Hessian.
class GroupStep {
 public:
  GroupStep(Model& model, const Slots& slots) : model_(model), slots_(slots) {}

  void take(const Slots::Block& block, Span x, Gap& gap);
  // Adds what a gradient says of the group, and moves nothing.
  void measure(const Slots::Block& block, ConstSpan x, ConstSpan gradient, Gap& gap);

 private:
  // Of the block's Hessian, with the entries' own squares added.
  struct Curvature {
    Index version = -1;
    std::vector<double> matrix, values, vectors;
  };

  const Curvature& curvature_of(const Slots::Block& block);
  bool is_norm_alone(const Slots::Block& block) const;
  void prox(const Slots::Block& block, Span v, double step);
  void solve_exactly(const Curvature& curvature, double radius, ConstSpan x);
  void iterate(const Slots::Block& block, const Curvature& curvature, ConstSpan x);

  Model& model_;
  const Slots& slots_;
  std::unordered_map<const Group*, Curvature> curvatures_;
  std::vector<double> slopes_, next_, work_, spare_;
};

}  // namespace prox::working_set
