#include "solver/methods/working_set/anderson.hpp"

#include <array>
#include <cmath>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/kernels.hpp"

namespace prox::working_set {

void Anderson::record(ConstSpan x, ConstSpan next, ConstSpan image, ConstSpan metric) {
  const Index place = recorded_++ % depth;
  Step& step = steps_[place];
  step.next.assign(next.begin(), next.end());
  step.image.assign(image.begin(), image.end());
  step.change.resize(x.size());
  kernels::axpby(1, next, -1, x, step.change);
  for (Index k = 0; k < size(); ++k)
    products_[k][place] = products_[place][k] = kernels::weighted_dot(metric, step.change, steps_[k].change);
}

bool Anderson::extrapolate(Span x, Span image) {
  const Index n = size();
  if (n < 2) return false;
  std::array<double, depth * depth> system;
  std::array<double, depth> storage;
  const Span mix = Span(storage).first(n);
  for (Index j = 0; j < n; ++j) {
    for (Index i = 0; i < n; ++i) system[j * n + i] = products_[i][j] * (i == j ? 1 + 1e-12 : 1);
    mix[j] = 1;
  }
  if (!cholesky(n, system)) return false;
  cholesky_solve(n, system, mix);
  const double total = kernels::sum(mix);
  if (!std::isfinite(1 / total) || !std::isfinite(total)) return false;

  const Step& last = steps_[(recorded_ - 1) % depth];
  const auto blend = [&](std::vector<double> Step::* part, Span out) {
    std::ranges::copy(last.*part, out.begin());
    work_.resize(out.size());
    for (Index k = 0; k < n; ++k) {
      kernels::axpby(1, steps_[k].*part, -1, last.*part, work_);
      kernels::axpy(mix[k] / total, work_, out);
    }
  };
  blend(&Step::next, x);
  blend(&Step::image, image);
  return true;
}

}  // namespace prox::working_set
