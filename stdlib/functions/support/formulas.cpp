#include "stdlib/functions/support/formulas.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/problem/root.hpp"

namespace prox {

double wright_omega(double x) {
  if (x < -37) return std::exp(x);  // w is lost in the rounding of log w
  if (x > 1e18) return x;
  const double soft = x > 37 ? x : std::log1p(std::exp(x));
  double w = soft * (1 - std::log1p(soft) / (2 + soft));
  // The start is within 2%, and each of Halley's steps cubes the error.
  for (int steps = 0; steps < 2; ++steps) {
    const double newton = (x - w - std::log(w)) / (1 + w);
    w += w * newton / (1 - newton / (2 * (1 + w)));
  }
  return w;
}

double power_root(double v, double factor, double exponent) {
  if (exponent == 2) return 2 * v / (1 + std::sqrt(1 + 4 * factor * v));
  if (exponent == 0.5) {
    const double root = 2 * v / (factor + std::sqrt(factor * factor + 4 * v));
    return root * root;
  }
  // Either term alone bounds u. With u = bound * exp(x) the equation is convex and of unit size.
  const double bound = std::min(v, std::pow(v / factor, 1 / exponent));
  if (!(bound > 0)) return bound;
  const double linear = bound / v;
  const double curved = bound < v ? 1 : factor * std::pow(v, exponent - 1);
  const auto excess = [&](double x) {
    const double a = linear * std::exp(x);
    const double b = curved * std::exp(exponent * x);
    return Tangent{a + b - 1, a + exponent * b};
  };
  return bound *
         std::exp(find_root(excess, {-1 / std::min(exponent, 1.0), 0}, 0, 1 / std::min(exponent, 1.0)));
}

double exp_prox(double v, double step) {
  const double pull = wright_omega(v + std::log(step));
  return pull > 1 ? std::log(pull / step) : v - pull;
}

double divergence(double x, double y, bool balanced) {
  if (x < 0 || y < 0 || (y == 0 && x > 0)) return infinity;
  if (x == 0) return balanced ? y : 0;
  const double gap = x - y;
  const double log_ratio = std::abs(gap) < y / 2 ? std::log1p(gap / y) : std::log(x) - std::log(y);
  return balanced ? std::max(x * log_ratio - gap, 0.0) : x * log_ratio;
}

double euclidean_length(ConstSpan z) {
  constexpr std::size_t worth_a_kernel = 16;
  double squares = 0;
  if (z.size() >= worth_a_kernel) {
    squares = kernels::dot(z, z);
  } else {
    for (const double entry : z) squares += entry * entry;
  }
  if (squares > 1e-280 && squares < infinity) return std::sqrt(squares);
  const double largest = kernels::max_abs(z);
  if (!(largest > 0 && largest < infinity)) return largest;
  squares = 0;
  for (const double entry : z) squares += (entry / largest) * (entry / largest);
  return largest * std::sqrt(squares);
}

}  // namespace prox
