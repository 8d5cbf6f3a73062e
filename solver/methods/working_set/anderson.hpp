#pragma once

#include <vector>

#include "solver/linalg/basics.hpp"

namespace prox::working_set {

// Anderson's extrapolation of an iteration x -> T(x), over its last few steps. Each T(x) comes with an
// image that is linear in it, which is extrapolated too.
class Anderson {
 public:
  static constexpr Index depth = 6;

  void clear() { recorded_ = 0; }
  Index size() const { return std::min(recorded_, depth); }
  // `metric` weighs the entries, so that their units do not matter.
  void record(ConstSpan x, ConstSpan next, ConstSpan image, ConstSpan metric);
  // An entry that all the steps agree on comes out exactly. False if there is nothing to go by.
  bool extrapolate(Span x, Span image);

 private:
  struct Step {
    std::vector<double> change, next, image;
  };

  Step steps_[depth];
  Index recorded_ = 0;
  double products_[depth][depth] = {};
  std::vector<double> work_;
};

}  // namespace prox::working_set
