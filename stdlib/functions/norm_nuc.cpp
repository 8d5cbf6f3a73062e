#include "solver/linalg/singular_values.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/kinked.hpp"
#include "stdlib/functions/support/spectral.hpp"

namespace prox {
namespace {

class NuclearNorm final : public Spectral {
 public:
  explicit NuclearNorm(Shape shape)
      : Spectral({"norm_nuc",
                  "singular value threshold",
                  {.norm = true, .family = Family::nuclear_norm, .matrix = shape}},
                 abs_function(std::min(shape.rows, shape.cols))),
        spectral_norm_(shape) {}

  double value(ConstSpan z) const override {
    const std::optional<double> sum = low_rank_nuclear_norm({rows(), cols()}, z);
    return sum ? *sum : Spectral::value(z);
  }
  double dual_gauge(ConstSpan y) const override {
    const std::optional<double> norm = spectral_norm_.of(y);
    return norm ? *norm : Spectral::dual_gauge(y);
  }
  double conjugate(ConstSpan y) const override { return dual_gauge(y) <= 1 + rounding_slack ? 0 : infinity; }

  // The least (tr U + tr V) / 2 with [[U, Z], [Z', V]] semidefinite.
  Linear epigraph(Cones& cones, Linears z) const override {
    const std::vector<Linear> left = symmetric_unknowns(cones, rows());
    const std::vector<Linear> right = symmetric_unknowns(cones, cols());
    semidefinite_blocks(cones, {rows(), cols()}, left, z, right);
    return 0.5 * (trace_of(left, rows()) + trace_of(right, cols()));
  }

 private:
  mutable SpectralNormBound spectral_norm_;
};

Form norm_nuc_form(const Arguments& a) {
  if (std::min(a[0].shape.rows, a[0].shape.cols) <= 1) return find_builtin("norm_fro")->form(a);
  return whole_form(std::make_shared<NuclearNorm>(a[0].shape), Monotonicity::neither, nonnegative);
}

}  // namespace

Builtin norm_nuc_builtin() {
  return {.name = "norm_nuc",
          .parameters = {matrix_parameter},
          .group = to_a_scalar,
          .formula = "Σ σᵢ(X)",
          .summary = "The nuclear norm: the sum of the singular values.",
          .shape = scalar_shape,
          .form = norm_nuc_form};
}

}  // namespace prox
