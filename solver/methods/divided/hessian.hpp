#pragma once

#include "solver/linalg/eigen.hpp"
#include "solver/methods/working_set/design.hpp"
#include "solver/problem/function.hpp"

namespace prox::divided {

// This process's share of a loss's Hessian on some variables. It reads the data a few rows at a time, and
// copies none of it unless it is sparse and lies by column.
class OwnHessian {
 public:
  explicit OwnHessian(const OperatorPtr& map);

  // Adds A' H A to the lower triangle of `total`, where H is the Hessian at z of a function that is a sum
  // over blocks of `block` entries.
  void add(const Function& function, Index block, ConstSpan z, std::span<const Index> variables,
           DenseMatrix& total) const;

 private:
  working_set::Design design_;
  std::vector<working_set::DataBlock> blocks_;  // the design's, with what is sparse by row
};

}  // namespace prox::divided
