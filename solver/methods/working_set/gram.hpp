#pragma once

#include "solver/linalg/kernels.hpp"
#include "solver/methods/working_set/correction.hpp"
#include "solver/methods/working_set/rounded.hpp"

namespace prox::working_set {

// The Hessian on the working set as a dense matrix, which grows with the set.
class Gram {
 public:
  explicit Gram(Index capacity) : capacity_(capacity), stride_(capacity / 32 * 32 + 48) {}

  Index capacity() const { return capacity_; }
  Index size() const { return size_; }
  bool is_rounded() const { return is_rounded_; }
  double entry(Index row, Index col) const {
    return is_rounded_ ? rounded_[col * stride_ + row] : exact_[col * stride_ + row];
  }
  void add_column(Index col, double factor, Span out) const {
    is_rounded_ ? single::axpy(factor, &rounded_[col * stride_], out)
                : kernels::axpy(factor, {&exact_[col * stride_], out.size()}, out);
  }

  // Of the slots from `first` on, in multiplications of a pass over the data that would take as long.
  static double cost(const Columns& columns, Index first);
  void clear() { size_ = 0; }
  // In single precision if there are rounded columns.
  void extend(const Columns& columns, const Rounded* rounded, ConstSpan weights,
              const Correction& correction);
  void retain(std::span<const Index> slots);

 private:
  void fill_by_panels(const Columns& columns, ConstSpan weights, Index first);
  void fill_by_dots(const Columns& columns, ConstSpan weights, Index first);

  Index capacity_;
  Index stride_;
  Index size_ = 0;
  bool is_rounded_ = false;
  std::unique_ptr<double[]> exact_;  // memory is touched only as the set grows
  single::Room rounded_;
  std::vector<double> roots_, work_;
};

}  // namespace prox::working_set
