#pragma once

#include "solver/problem/function.hpp"

namespace prox {

// What a function of Family::sorted_norm also is.
class SortedWeights {
 public:
  virtual ~SortedWeights() = default;
  // One for each entry: non-increasing, none negative, and the first positive.
  virtual ConstSpan weights() const = 0;
};

// Null unless the function is a sorted norm.
inline const SortedWeights* as_sorted_norm(const Function& f) {
  return dynamic_cast<const SortedWeights*>(&f);
}

}  // namespace prox
