#pragma once

#include "solver/methods/working_set/gap.hpp"
#include "solver/methods/working_set/model.hpp"
#include "solver/methods/working_set/slots.hpp"

namespace prox::working_set {

// Coordinate descent for a sorted norm. Its coordinates are the clusters of variables of one magnitude,
// which merge when they meet, and split where their gradients pull them apart.
class Clusters {
 public:
  Clusters(Model& model, const Slots& slots) : model_(model), slots_(slots) {}

  void sweep(std::span<const Index> order, Span x, bool with_zeros, Gap& gap);
  // Adds what a gradient says of the variables, and moves nothing.
  void measure(ConstSpan x, ConstSpan gradient, Gap& gap);

 private:
  struct Member {
    Index slot;
    double magnitude;
    double sign;
    double pull;  // minus the gradient, along the sign
  };

  void arrange(ConstSpan x);
  double weight_of(Index first, Index count) const {
    return weight_sums_[first + count] - weight_sums_[first];
  }
  std::pair<Index, Index> cluster_at(double magnitude) const;
  template <class Slope>
  void sort_by_pull(Index begin, Index end, const Slope& slope);
  Index strongest_prefix(Index begin, Index end, double share) const;
  void update_cluster(Index begin, Index end, Span x, Gap& gap);
  void wake_zeros(Span x, Gap& gap);
  double curvature_of(Index begin, Index end);
  void move_together(Index begin, Index end, Span x, Gap& gap);

  Model& model_;
  const Slots& slots_;
  std::vector<Member> members_;  // by descending magnitude
  std::vector<double> weight_sums_{0};
  std::vector<char> visited_;
};

}  // namespace prox::working_set
