#include "solver/methods/gradient/curvature.hpp"

#include <fmt/core.h>

#include "solver/linalg/dense_factor.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// For each entry of the term's argument, a bound on the size of the curvature there.
Coefficients curvature_bounds(const Term& term) {
  const Piecewise* loss = as_piecewise(*term.function);
  if (!loss) return term.function->traits().lipschitz;
  const Piecewise::Parts& parts = loss->parts();
  const double curved = parts.curved ? parts.curved->traits().lipschitz : 0;
  const auto bound = [&](double square, double weight, double scale) {
    const double factor = std::abs(weight) * scale * scale;
    return std::abs(square) + (factor == 0 ? 0 : factor * curved);
  };
  return combine(term.size(), bound, parts.curvature, parts.weight, parts.scale);
}

bool is_bounded(const Term& term) {
  const Piecewise* loss = as_piecewise(*term.function);
  if (!loss) return term.function->traits().lipschitz < infinity;
  return !loss->parts().curved || loss->parts().curved->traits().lipschitz < infinity;
}

// The size of each entry's curvature at z.
Coefficients local_curvature(const Function& function, const Vector& z) {
  constexpr Index most_probes = 200;
  const Index n = z.size();
  Vector sizes(n), probe(n), product(n);
  if (const Separable* entries = function.separable()) {
    entries->curvatures(0, span(z), span(sizes));
  } else if (n <= most_probes) {
    for (Index i = 0; i < n; ++i) {
      probe = Vector::Unit(n, i);
      function.hessian_product(span(z), span(probe), span(product));
      sizes[i] = product[i];
    }
  } else {
    for (Index i = 0; i < n; ++i) probe[i] = std::sin(static_cast<double>(i * i + 1));
    function.hessian_product(span(z), span(probe), span(product));
    sizes.setConstant(product.norm() / probe.norm());
  }
  return tabulate(n, [&](Index i) { return std::isfinite(sizes[i]) ? std::abs(sizes[i]) : 0; });
}

double cached_norm(const OperatorPtr& map, Cache* cache) {
  struct KeptNorm {
    OperatorPtr map;
    double norm = 0;
  };
  if (!cache) return spectral_norm(*map);
  auto& kept = cache->get<KeptNorm>();
  if (!kept.map || !kept.map->same_as(*map)) kept = {map, spectral_norm(*map)};
  return kept.norm;
}

}  // namespace

bool has_lipschitz(const SmoothTerms& sum) { return std::ranges::all_of(sum.terms, is_bounded); }

double lipschitz(const SmoothTerms& sum, Cache* cache) {
  if (!has_lipschitz(sum)) return infinity;
  if (sum.terms.empty()) return 0;
  std::vector<OperatorPtr> roots;
  for (const Term& term : sum.terms) {
    const Coefficients bounds = curvature_bounds(term);
    if (sum.terms.size() == 1 && bounds.is_uniform()) {
      return bounds[0] * std::pow(cached_norm(term.map, cache), 2);
    }
    const auto root = [](double bound) { return std::sqrt(bound); };
    roots.push_back(compose(diagonal(term.size(), combine(term.size(), root, bounds)), term.map));
  }
  return std::pow(cached_norm(stack_of(roots), cache), 2);
}

double strong_convexity(const SmoothTerms& sum) {
  constexpr Index largest_dense = 1500;
  const Index n = sum.size;
  const bool dense = n <= largest_dense;
  DenseMatrix least = DenseMatrix::Zero(n, dense ? n : 1);
  for (const Term& term : sum.terms) {
    const Traits traits = term.function->traits();
    if (!traits.convex) return 0;
    const Piecewise* loss = as_piecewise(*term.function);
    const Coefficients floor =
        loss && !loss->parts().curved ? loss->parts().curvature : traits.strong_convexity;
    if (floor.is(0)) continue;
    if (dense) {
      add_gram(term.map, floor, least);
    } else if (as_selection(*term.map)) {
      least += view(ConstSpan(term.map->column_squares(floor)));
    }
  }
  if (n == 0) return 0;
  if (!dense) return least.minCoeff();
  SymmetricEigen eigen(n);
  eigen.compute(span(least), false);
  const double rounding = static_cast<double>(n) * epsilon * eigen.values().back();
  return std::max(0.0, eigen.values().front() - rounding);
}

std::pair<double, double> add_curvature_facts(const SmoothTerms& sum, Assessment& assessment) {
  const double upper = lipschitz(sum, nullptr);
  const double lower = strong_convexity(sum);
  if (upper < infinity) assessment.facts.emplace_back("L", fmt::format("{:.6g}", upper));
  if (lower > 0) assessment.facts.emplace_back("strong convexity", fmt::format("{:.6g}", lower));
  return {upper, lower};
}

Vector diagonal_metric(const SmoothTerms& sum, const Vector& x) {
  Vector metric = Vector::Zero(sum.size);
  for (const Term& term : sum.terms) {
    Coefficients weights;
    if (is_bounded(term)) {
      weights = curvature_bounds(term);
    } else {
      Vector z(term.size());
      term.argument(span(x), span(z));
      weights = local_curvature(*term.function, z);
    }
    metric += view(ConstSpan(term.map->column_squares(weights)));
  }
  // A variable with no curvature takes the geometric mean of the others'.
  const auto usable = [](double entry) { return entry > 1e-250 && entry < infinity; };
  double logs = 0, count = 0;
  for (const double entry : metric) {
    if (!usable(entry)) continue;
    logs += std::log(entry);
    ++count;
  }
  const double typical = count > 0 ? std::exp(logs / count) : 1;
  return metric.unaryExpr([&](double entry) { return usable(entry) ? entry : typical; });
}

double gradient_cost(const SmoothTerms& sum) {
  double cost = 100 + 5 * static_cast<double>(sum.size);
  for (const Term& term : sum.terms) cost += 2 * term.map->cost() + 20 * static_cast<double>(term.size());
  return cost;
}

}  // namespace prox
