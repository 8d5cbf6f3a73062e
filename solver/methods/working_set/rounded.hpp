#pragma once

#include "solver/linalg/single.hpp"
#include "solver/methods/working_set/columns.hpp"

namespace prox::working_set {

// The working set's stretches times the roots of the weights, packed end to end in single precision.
class Rounded {
 public:
  explicit Rounded(const Columns& columns) : columns_(columns) {}

  void reweigh(ConstSpan weights);
  // Packs the columns past those that it has, and sets their squared lengths. False if one has several
  // stretches, or is beyond the range of single precision.
  bool extend(Span squares);
  void retain(std::span<const Index> slots);

  // Whether the values are a dense matrix of the design's height.
  bool is_matrix() const { return starts_.back() == columns_.height() * columns_.size(); }
  const float* values() const { return values_.get(); }

  double dot(Index slot, const double* y) const;
  void add(Index slot, double factor, double* u) const;

 private:
  double pack(Index slot);

  const Columns& columns_;
  std::vector<double> roots_;
  std::vector<Index> starts_{0};
  single::Room values_;
  Index room_ = 0;
};

}  // namespace prox::working_set
