// The leading singular triplets of a matrix Z that changes slowly, by one sweep of subspace iteration for
// each change. A thin factor is stored transposed, so that what belongs to one row or column of Z is
// contiguous.
#pragma once

#include <cstdint>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/eigen.hpp"

namespace prox::structured {

// out = factor * op(a) op(b) + keep * out. Resizes `out` if nothing is kept.
void set_product(Transpose ta, const DenseMatrix& a, Transpose tb, const DenseMatrix& b, DenseMatrix& out,
                 double factor = 1, double keep = 0);

// The matrix left' * right, where `right` has orthonormal rows and `left` holds the singular values.
struct ThinFactors {
  DenseMatrix left;
  DenseMatrix right;
  std::vector<double> values;
  Index rank = 0;

  void expand(Span whole) const;
};

class PartialSvd {
 public:
  explicit PartialSvd(Shape shape);

  Index width() const { return right_.rows(); }
  bool is_full() const { return width() == std::min(shape_.rows, shape_.cols); }
  // Room for `rank` triplets and a few spare ones. New directions are random.
  void make_room(Index rank);
  // Makes room, if the rank has come near the width or fallen far under it.
  void follow(Index rank);

  const DenseMatrix& left() const { return left_; }
  const DenseMatrix& right() const { return right_; }
  ConstSpan values() const { return values_; }  // descending

  // The two halves of a sweep: first give right() * Z', and then left() * Z.
  void take_image(const DenseMatrix& image);
  void take_coimage(const DenseMatrix& coimage);
  // A whole sweep, on a dense Z.
  void sweep(ConstSpan z);
  // Widens until the least value is under level + share * the largest. False if that takes more than `most`.
  bool reach(ConstSpan z, double level, double share, Index most);

  // The triplets with their values lowered by `level`, and no further than to zero.
  void shrink(double level, ThinFactors& out) const;

 private:
  void decompose(const DenseMatrix& wide, Svd& svd, DenseMatrix& vectors);

  Shape shape_;
  DenseMatrix left_, right_, rotation_, small_, image_, coimage_, turned_;
  std::vector<double> values_;
  SymmetricEigen eigen_{0};
  Svd of_image_{{0, 0}}, of_coimage_{{0, 0}};
  std::uint64_t seed_ = 1;
};

}  // namespace prox::structured
