#include "stdlib/functions/shared.hpp"
#include "stdlib/functions/support/spectral.hpp"

namespace prox {
namespace {

class Rank final : public Spectral {
 public:
  explicit Rank(Shape shape)
      : Spectral({"rank",
                  "hard threshold of the singular values",
                  {.convex = false, .has_conjugate = false, .has_epigraph = false, .matrix = shape}},
                 nonzero_indicator(std::min(shape.rows, shape.cols))) {}

  double value(ConstSpan z) const override {
    const ConstSpan values = spectrum(z, false);
    if (std::isnan(values.front())) return not_a_number;
    return std::ranges::count_if(values, [&](double value) { return value > 1e-10 * values.front(); });
  }
};

Form rank_form(const Arguments& a) {
  const double most = std::min(a[0].shape.rows, a[0].shape.cols);
  return most == 0 ? zero_form(1, 0)
                   : whole_form(std::make_shared<Rank>(a[0].shape), Monotonicity::neither, {0, most});
}

}  // namespace

Builtin rank_builtin() {
  return {.name = "rank",
          .parameters = {matrix_parameter},
          .group = to_a_scalar,
          .formula = "the number of σᵢ(X) above 1e-10 of the largest",
          .summary = "The rank, as a penalty or in rank(X) <= k. Not convex.",
          .shape = scalar_shape,
          .form = rank_form};
}

}  // namespace prox
