#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/spectral.hpp"

namespace prox {
namespace {

// All but the prox go by Cholesky's method, which is quicker than eigenvalues and indifferent to units.
class NegativeLogDet final : public Spectral {
 public:
  explicit NegativeLogDet(Shape shape)
      : Spectral({"-log_det",
                  "a quadratic's root for each eigenvalue",
                  {.smooth = true,
                   .finite = false,
                   .symmetric_matrix = true,
                   .family = Family::log_determinant,
                   .matrix = shape}},
                 negative_log(shape.rows)) {}

  double value(ConstSpan z) const override { return barrier(z, 1); }
  void gradient(ConstSpan z, Span out) const override {
    invert_symmetric_part(rows(), z, out);
    for (double& entry : out) entry = -entry;
  }
  // Z⁻¹ D Z⁻¹
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override {
    const Span inverse = scratch();
    half_.resize(size());
    invert_symmetric_part(rows(), z, inverse);
    square_product(rows(), inverse, direction, half_);
    square_product(rows(), half_, inverse, out);
    symmetric_part(rows(), out, 1, out);
  }

  double conjugate(ConstSpan y) const override {
    return is_symmetric_to_rounding(rows(), y) ? barrier(y, -1) - rows() : infinity;
  }

  // The least -Σ log Lᵢᵢ over lower triangles L with [[Z, L], [L', diag(L)]] semidefinite.
  Linear epigraph(Cones& cones, Linears z) const override {
    const Index n = rows();
    std::vector<Linear> triangle(size());
    std::vector<Linear> pivots(size());
    Linear bound;
    for (Index j = 0; j < n; ++j) {
      for (Index i = j; i < n; ++i) triangle[j * n + i] = cones.unknown();
      pivots[j * (n + 1)] = triangle[j * (n + 1)];
      bound += above_relative_entropy(cones, 1.0, triangle[j * (n + 1)]);
    }
    semidefinite_blocks(cones, {n, n}, z, triangle, pivots);
    return bound;
  }

 private:
  // -log det(sign * z)
  double barrier(ConstSpan z, double sign) const {
    const Span factor = scratch();
    symmetric_part(rows(), z, sign, factor);
    if (!cholesky(rows(), factor)) return infinity;
    double sum = 0;
    for (Index i = 0; i < rows(); ++i) sum -= 2 * std::log(factor[i * (rows() + 1)]);
    return sum;
  }

  mutable std::vector<double> half_;
};

}  // namespace

Builtin log_det_builtin() {
  return {
      .name = "log_det",
      .parameters = {matrix_parameter},
      .group = to_a_scalar,
      .formula = "log det X",
      .summary = "The logarithm of the determinant of a symmetric, positive definite matrix.",
      .shape = symmetric_to_scalar,
      .form = [](const Arguments& a) {
        return negated(whole_form(std::make_shared<NegativeLogDet>(a[0].shape), Monotonicity::neither, {}));
      }};
}

}  // namespace prox
