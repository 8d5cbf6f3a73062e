#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/spectral.hpp"

namespace prox {
namespace {

class SpectralNorm final : public Spectral {
 public:
  explicit SpectralNorm(Shape shape)
      : Spectral({"sigma_max", "clipping of the singular values", {.norm = true, .matrix = shape}},
                 infinity_norm(std::min(shape.rows, shape.cols))) {}

  // [[t I, Z], [Z', t I]] is semidefinite.
  Linear epigraph(Cones& cones, Linears z) const override {
    Linear bound = cones.unknown();
    semidefinite_blocks(cones, {rows(), cols()}, times_identity(bound, rows()), z,
                        times_identity(bound, cols()));
    return bound;
  }
};

Form sigma_max_form(const Arguments& a) {
  if (std::min(a[0].shape.rows, a[0].shape.cols) <= 1) return find_builtin("norm_fro")->form(a);
  return whole_form(std::make_shared<SpectralNorm>(a[0].shape), monotonicity_of_size(a[0].range),
                    nonnegative);
}

// Lanczos spares large data a full decomposition, and sparse data a dense copy.
Matrix sigma_max_value(const Arguments& a) {
  constexpr double affordable_flops = 1e9;
  const Matrix& x = *a[0].constant;
  const Index side = std::min(x.rows(), x.cols());
  if (side <= 1) return evaluate(*find_builtin("norm_fro"), a);
  if (!all_finite(x)) return evaluate(*find_builtin("norm_inf"), {a[0], {}});
  if (static_cast<double>(side) * x.shape().size() > affordable_flops)
    return Matrix::scalar(spectral_norm(*from_matrix(x)));
  return Matrix::scalar(SpectralNorm(x.shape()).value(to_dense(x).values()));
}

}  // namespace

Builtin sigma_max_builtin() {
  return {.name = "sigma_max",
          .parameters = {matrix_parameter},
          .group = to_a_scalar,
          .formula = "max σᵢ(X)",
          .summary = "The spectral norm: the largest singular value.",
          .shape = scalar_shape,
          .form = sigma_max_form,
          .value = sigma_max_value};
}

}  // namespace prox
