#pragma once

#include "solver/methods/structured/partial_svd.hpp"

namespace prox::structured {

// The prox of the nuclear norm along a sequence of matrices, each time by the cheapest way that will do: a
// warm partial SVD at low rank, else the Gram matrix's eigenvectors, else a whole SVD.
class SingularThreshold {
 public:
  // `accuracy` is the error that is borne in a singular value, relative to the level.
  SingularThreshold(Shape shape, double accuracy);

  // About the spectral norm, from below.
  double largest(ConstSpan z);
  void apply(ConstSpan z, double level, Span out);

 private:
  bool apply_partial(ConstSpan z, double level, Span out);
  void apply_by_gram(ConstSpan z, double level, Span out);
  void apply_whole(ConstSpan z, double level, Span out);

  Shape shape_;
  Index side_;
  double accuracy_;
  Index rank_ = 0;
  double largest_ = 0;
  PartialSvd partial_;
  ThinFactors thin_;
  SymmetricEigen eigen_;
  Svd svd_;
  std::vector<double> gram_, mapped_;
};

}  // namespace prox::structured
