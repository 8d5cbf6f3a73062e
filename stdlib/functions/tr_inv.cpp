#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/spectral.hpp"

namespace prox {
namespace {

class TraceOfInverse final : public Spectral {
 public:
  explicit TraceOfInverse(Shape shape)
      : Spectral({"tr_inv",
                  "a cubic's root for each eigenvalue",
                  {.smooth = true, .finite = false, .symmetric_matrix = true, .matrix = shape}},
                 one_sided_power(shape.rows, -1)) {}

  double value(ConstSpan z) const override {
    const Span inverse = scratch();
    if (!invert_symmetric_part(rows(), z, inverse)) return infinity;
    double sum = 0;
    for (Index i = 0; i < rows(); ++i) sum += inverse[i * (rows() + 1)];
    return sum;
  }
  void gradient(ConstSpan z, Span out) const override {
    const Span inverse = scratch();
    invert_symmetric_part(rows(), z, inverse);
    square_product(rows(), inverse, inverse, out);
    symmetric_part(rows(), out, -1, out);
  }
  // Z⁻¹ D Z⁻², plus its transpose.
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override {
    const Span inverse = scratch();
    partial_.resize(size());
    invert_symmetric_part(rows(), z, inverse);
    symmetric_part(rows(), direction, 1, out);
    square_product(rows(), inverse, out, partial_);
    square_product(rows(), partial_, inverse, out);
    square_product(rows(), out, inverse, partial_);
    symmetric_part(rows(), partial_, 2, out);
  }

  // The least tr T with [[Z, I], [I, T]] semidefinite.
  Linear epigraph(Cones& cones, Linears z) const override {
    const std::vector<Linear> above = symmetric_unknowns(cones, rows());
    semidefinite_blocks(cones, {rows(), rows()}, z, times_identity(1.0, rows()), above);
    return trace_of(above, rows());
  }

 private:
  mutable std::vector<double> partial_;
};

}  // namespace

Builtin tr_inv_builtin() {
  return {.name = "tr_inv",
          .parameters = {matrix_parameter},
          .group = to_a_scalar,
          .formula = "trace(X⁻¹)",
          .summary = "The trace of the inverse of a symmetric, positive definite matrix.",
          .shape = symmetric_to_scalar,
          .form = [](const Arguments& a) {
            return whole_form(std::make_shared<TraceOfInverse>(a[0].shape), Monotonicity::neither,
                              nonnegative);
          }};
}

}  // namespace prox
