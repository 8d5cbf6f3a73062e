#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/spectral.hpp"

namespace prox {
namespace {

class LargestEigenvalue final : public Spectral {
 public:
  explicit LargestEigenvalue(Shape shape)
      : Spectral({"lambda_max", "clipping of the eigenvalues", {.symmetric_matrix = true, .matrix = shape}},
                 maximum(shape.rows)) {}

  // t I - Z is semidefinite.
  Linear epigraph(Cones& cones, Linears z) const override {
    Linear bound = cones.unknown();
    std::vector<Linear> gap = times_identity(bound, rows());
    for (Index i = 0; i < size(); ++i) gap[i] -= z[i];
    cones.semidefinite(rows(), gap);
    return bound;
  }
};

// The largest eigenvalue is at least any entry of the diagonal.
Form lambda_max_form(Shape shape, Interval entries) {
  return whole_form(std::make_shared<LargestEigenvalue>(shape), Monotonicity::neither,
                    {entries.low, infinity});
}

}  // namespace

Builtin lambda_max_builtin() {
  return {.name = "lambda_max",
          .parameters = {matrix_parameter},
          .group = to_a_scalar,
          .formula = "max λᵢ(X)",
          .summary = "The largest eigenvalue of a symmetric matrix.",
          .shape = symmetric_to_scalar,
          .form = [](const Arguments& a) { return lambda_max_form(a[0].shape, a[0].range); }};
}

Builtin lambda_min_builtin() {
  return {.name = "lambda_min",
          .parameters = {matrix_parameter},
          .group = to_a_scalar,
          .formula = "min λᵢ(X)",
          .summary = "The smallest eigenvalue of a symmetric matrix.",
          .shape = symmetric_to_scalar,
          .form = [](const Arguments& a) {
            return negated(mirrored(lambda_max_form(a[0].shape, opposite(a[0].range))));
          }};
}

}  // namespace prox
