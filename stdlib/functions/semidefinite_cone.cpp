#include "solver/linalg/kernels.hpp"
#include "stdlib/functions/support/calls.hpp"
#include "stdlib/functions/support/spectral.hpp"

namespace prox {
namespace {

// The indicator of z >= 0, for the eigenvalues.
class NonnegativeOrthant final : public Primitive {
 public:
  explicit NonnegativeOrthant(Index size)
      : Primitive(size, {"nonnegative", "clipping", {.finite = false, .indicator = true}}) {}

  double value(ConstSpan z) const override { return indicator_of(std::ranges::min(z) >= 0); }
  void gradient(ConstSpan /*z*/, Span out) const override { std::ranges::fill(out, 0.0); }
  void prox(ConstSpan v, double /*step*/, Span out) const override { kernels::clamp(v, nonnegative, out); }
  double conjugate(ConstSpan y) const override { return indicator_of(std::ranges::max(y) <= 0); }
  bool project_dual(Span y) const override {
    kernels::clamp(y, opposite(nonnegative), y);
    return true;
  }
  Interval domain(Index /*i*/) const override { return nonnegative; }
};

class SemidefiniteCone final : public Spectral {
 public:
  explicit SemidefiniteCone(Index n)
      : Spectral({"psd",
                  "clipping of the eigenvalues",
                  {.finite = false, .indicator = true, .symmetric_matrix = true, .matrix = {n, n}}},
                 std::make_shared<NonnegativeOrthant>(n)) {}

  double value(ConstSpan z) const override {
    const ConstSpan values = spectrum(z, false);
    return indicator_of(values.front() >= -rounding_slack * std::max(values.back(), kernels::max_abs(z)));
  }
  void gradient(ConstSpan /*z*/, Span out) const override { std::ranges::fill(out, 0.0); }

  Linear epigraph(Cones& cones, Linears z) const override {
    cones.semidefinite(rows(), z);
    return 0.0;
  }
};

}  // namespace

FunctionPtr semidefinite_cone(Index n) { return std::make_shared<SemidefiniteCone>(n); }

}  // namespace prox
