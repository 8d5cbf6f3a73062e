#include "solver/methods/gradient/start.hpp"

#include "solver/problem/composite.hpp"

namespace prox {
namespace {

bool is_usable(const SmoothTerms& sum, const Vector& x) {
  return std::ranges::all_of(sum.terms, [&](const Term& term) {
    const Traits traits = term.function->traits();
    if (traits.finite && traits.lipschitz < infinity) return true;
    Vector z(term.size()), slopes(term.size());
    term.argument(span(x), span(z));
    if (!std::isfinite(term.function->value(span(z)))) return false;
    term.function->gradient(span(z), span(slopes));
    return slopes.allFinite();
  });
}

// From a point at least `margin` inside the function's domain to z.
Vector excess(const Function& function, const Vector& z, double margin) {
  Vector inside(z.size());
  if (function.separable()) {
    for (Index i = 0; i < z.size(); ++i) {
      const Interval domain = function.domain(i);
      const double room = std::min(margin, (domain.high - domain.low) / 4);
      inside[i] = Interval{domain.low + room, domain.high - room}.clamp(z[i]);
    }
  } else if (std::isfinite(function.value(span(z)))) {
    inside = z;
  } else {
    function.interior_point(span(inside));
  }
  return z - inside;
}

// A step of steepest descent on the squared distances to the domains.
void approach_domains(const SmoothTerms& sum, double margin, Vector& x) {
  Vector pull = Vector::Zero(x.size());
  double distance = 0;
  for (const Term& term : sum.terms) {
    if (term.function->traits().finite) continue;
    Vector z(term.size());
    term.argument(span(x), span(z));
    const Vector outside = excess(*term.function, z, margin);
    distance += outside.squaredNorm();
    term.map->adjoint_add(span(outside), span(pull), 1);
  }
  if (pull.squaredNorm() > 0) x -= distance / pull.squaredNorm() * pull;  // Polyak's step
}

}  // namespace

std::optional<Vector> start_in_domain(const Problem& problem, const SmoothTerms& sum, const Vector& start) {
  Vector given = start.size() == problem.size ? start : Vector::Zero(problem.size);
  if (is_usable(sum, given)) return given;
  const Bounds bounds = simple_bounds(problem);
  const auto accept = [&](Vector& x) {
    x = x.cwiseMax(bounds.lower).cwiseMin(bounds.upper);
    return is_usable(sum, x);
  };
  Vector x = given;
  if (accept(x)) return x;
  for (const double margin : {1.0, 1e-1, 1e-2, 1e-4, 1e-6, 1e-9}) {
    x = given;
    for (int round = 0; round < 50; ++round) {
      approach_domains(sum, margin, x);
      if (accept(x)) return x;
    }
  }
  // A nested expression does not declare its domain. The ripple parts entries that must differ.
  for (const double size : {1.0, -1.0, 1e-2, -1e-2, 1e2, -1e2, 1e-5, 1e5}) {
    for (Index j = 0; j < x.size(); ++j) x[j] = given[j] + size * (1 + std::sin(static_cast<double>(j)) / 4);
    if (accept(x)) return x;
  }
  return std::nullopt;
}

}  // namespace prox
