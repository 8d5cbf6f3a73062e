#pragma once

#include "solver/methods/working_set/correction.hpp"

namespace prox::working_set {

// The Hessian on the working set as a dense matrix, which grows with the set.
class Gram {
 public:
  explicit Gram(Index capacity) : capacity_(capacity), stride_(capacity / 16 * 16 + 24) {}

  Index capacity() const { return capacity_; }
  Index size() const { return size_; }
  ConstSpan column(Index slot) const { return {&entries_[slot * stride_], static_cast<std::size_t>(size_)}; }

  // Of the slots from `first` on, in multiplications of a pass over the data that would take as long.
  static double cost(const Columns& columns, Index first);
  void clear() { size_ = 0; }
  void extend(const Columns& columns, ConstSpan weights, const Correction& correction);

 private:
  void fill_by_panels(const Columns& columns, ConstSpan weights, Index first);
  void fill_by_dots(const Columns& columns, ConstSpan weights, Index first);

  Index capacity_;
  Index stride_;
  Index size_ = 0;
  std::unique_ptr<double[]> entries_;  // memory is touched only as the set grows
  std::vector<double> roots_, work_;
};

}  // namespace prox::working_set
