// Functions of a matrix that are a symmetric function of its eigenvalues or singular values. Value,
// gradient, prox and conjugate all carry over from that function, with the vectors kept.
#pragma once

#include "solver/linalg/dense_factor.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {

class Spectral : public Primitive {
 public:
  // traits.matrix gives the shape, and traits.symmetric_matrix picks eigenvalues over singular values.
  Spectral(const Declaration& declaration, FunctionPtr of_spectrum);
  ~Spectral() override;

  double value(ConstSpan z) const override;
  void gradient(ConstSpan z, Span out) const override;
  void prox(ConstSpan v, double step, Span out) const override;
  void project_sublevel(ConstSpan v, double level, Span out) const override;
  double conjugate(ConstSpan y) const override;
  double dual_gauge(ConstSpan y) const override;
  bool project_dual(Span y) const override;
  Interval domain(Index i) const override;
  void interior_point(Span out) const override;

 protected:
  Index rows() const { return shape_.rows; }
  Index cols() const { return shape_.cols; }
  // Good until the next call.
  ConstSpan spectrum(ConstSpan z, bool with_vectors) const;

 private:
  void assemble(Span out) const;
  // Gives `out` the spectrum mapped_, and the skew part of v, which a symmetric function does not see.
  void replace_spectrum(ConstSpan v, Span out) const;

  FunctionPtr of_spectrum_;
  Shape shape_;
  bool symmetric_;
  mutable SymmetricEigen eigen_;
  mutable Svd svd_;
  mutable std::vector<double> mapped_;
};

// On n x n matrices, column by column.

// out = factor * (z + z') / 2
void symmetric_part(Index n, ConstSpan z, double factor, Span out);
// out += (z - z') / 2
void add_skew_part(Index n, ConstSpan z, Span out);
bool is_symmetric_to_rounding(Index n, ConstSpan z);
// The inverse of the symmetric part. False, and NaN, unless that is positive definite.
bool invert_symmetric_part(Index n, ConstSpan z, Span out);
// out = a b
void square_product(Index n, ConstSpan a, ConstSpan b, Span out);

std::vector<Linear> symmetric_unknowns(Cones& cones, Index n);
std::vector<Linear> times_identity(const Linear& factor, Index n);
Linear trace_of(Linears entries, Index n);
// [[a, b], [b', c]] is positive semidefinite, where b has the given shape.
void semidefinite_blocks(Cones& cones, Shape shape, Linears a, Linears b, Linears c);

}  // namespace prox
