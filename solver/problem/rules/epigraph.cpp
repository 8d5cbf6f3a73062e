#include "solver/problem/rules/epigraph.hpp"

#include <cmath>

#include "solver/problem/crossing.hpp"

namespace prox {
namespace {

double length(ConstSpan z) {
  double squares = 0;
  for (const double entry : z) squares += entry * entry;
  return std::sqrt(squares);
}

double edge(Interval domain, double direction) { return direction > 0 ? domain.high : domain.low; }

double project_onto_second_order_cone(ConstSpan z, double t, Span out) {
  const double size = length(z);
  const double height = std::max(0.0, (size + t) / 2);
  std::ranges::transform(z, out.begin(),
                         [&](double entry) { return height == 0 ? 0 : entry * height / size; });
  return height;
}

}  // namespace

Traits Epigraph::traits() const {
  const Traits inner = blocks_.traits();
  return {.convex = inner.convex,
          .finite = false,
          .indicator = true,
          .has_prox = inner.has_prox,
          .has_conjugate = inner.has_conjugate,
          .has_epigraph = inner.has_epigraph,
          .matrix = inner.matrix};
}

std::string Epigraph::name() const {
  return "epigraph of " + (blocks_.entries() ? blocks_.entries()->name() : blocks_.function(0)->name());
}

double Epigraph::block_value(Index k, ConstSpan z) const {
  return blocks_.entries() ? blocks_.entries()->value_at(k, z[0]) : blocks_.function(k)->value(z);
}

double Epigraph::value(ConstSpan point) const {
  for (Index k = 0; k < blocks_.count(); ++k) {
    const double t = point[blocks_.size() + k];
    if (!(block_value(k, blocks_.part(point, k)) <= t + rounding_slack * std::abs(t))) return infinity;
  }
  return 0;
}

// The projection is (prox(z, s), t + s) for the step s at which the prox's value has fallen to t + s.
double Epigraph::project_block(Index k, ConstSpan z, double t, Span out) const {
  const double excess = block_value(k, z) - t;
  if (excess <= 0) {
    std::ranges::copy(z, out.begin());
    return t;
  }
  if (!blocks_.entries() && blocks_.function(k)->traits().family == Family::euclidean_norm) {
    return project_onto_second_order_cone(z, t, out);
  }
  const auto remaining = [&](double step) {
    if (blocks_.entries()) {
      out[0] = blocks_.entries()->prox_at(k, z[0], step);
    } else {
      blocks_.function(k)->prox(z, step, out);
    }
    return block_value(k, out) - t - step;
  };
  const double step = find_crossing(remaining, excess, std::min(excess, length(z) + std::abs(t) + 1e-300));
  return t + step + std::max(0.0, remaining(step));
}

void Epigraph::prox(ConstSpan v, double /*step*/, Span out) const {
  for (Index k = 0; k < blocks_.count(); ++k) {
    out[blocks_.size() + k] =
        project_block(k, blocks_.part(v, k), v[blocks_.size() + k], blocks_.part(out, k));
  }
}

Span Epigraph::divided(Index k, ConstSpan y, double divisor) const {
  const ConstSpan block = blocks_.part(y, k);
  scratch_.resize(block.size());
  std::ranges::transform(block, scratch_.begin(), [&](double entry) { return entry / divisor; });
  return scratch_;
}

// The perspective s f*(y / s) of each block's conjugate, where s is minus the dual of t.
double Epigraph::conjugate(ConstSpan y) const {
  double total = 0;
  for (Index k = 0; k < blocks_.count() && total < infinity; ++k) {
    const double s = -y[blocks_.size() + k];
    if (s == 0) {
      // What is left is the support function of the domain, which its bounds overestimate at worst.
      for (Index i = blocks_.start(k); i < blocks_.start(k + 1); ++i)
        total += y[i] == 0 ? 0 : y[i] * edge(domain(i), y[i]);
      continue;
    }
    if (!(s > 0)) return infinity;
    const Span inner = divided(k, y, s);
    total += s * (blocks_.entries() ? blocks_.entries()->conjugate_at(k, inner[0])
                                    : blocks_.function(k)->conjugate(inner));
  }
  return total;
}

// Keeps s, so this is a point of the domain and not always the nearest.
bool Epigraph::project_dual(Span y) const {
  for (Index k = 0; k < blocks_.count(); ++k) {
    const Span block = blocks_.part(y, k);
    const double s = -y[blocks_.size() + k];
    if (!(s > 0)) {
      for (Index i = blocks_.start(k); i < blocks_.start(k + 1); ++i) {
        if (std::isinf(edge(domain(i), y[i]))) y[i] = 0;
      }
      y[blocks_.size() + k] = 0;
      continue;
    }
    const Span inner = divided(k, y, s);
    if (blocks_.entries()) {
      inner[0] = blocks_.entries()->dual_domain(k).clamp(inner[0]);
    } else if (!blocks_.function(k)->project_dual(inner)) {
      const double gauge = std::max(1.0, blocks_.function(k)->dual_gauge(inner));
      for (double& entry : inner) entry /= gauge;
    }
    std::ranges::transform(inner, block.begin(), [&](double entry) { return s * entry; });
  }
  return true;
}

Interval Epigraph::domain(Index i) const {
  if (i >= blocks_.size()) return {};
  return blocks_.entries() ? blocks_.entries()->domain(i) : sum_->domain(i);
}

void Epigraph::interior_point(Span out) const {
  if (blocks_.entries()) blocks_.entries()->interior_point(out.first(blocks_.size()));
  for (Index k = 0; k < blocks_.count(); ++k) {
    if (!blocks_.entries()) blocks_.function(k)->interior_point(blocks_.part(out, k));
    out[blocks_.size() + k] = block_value(k, blocks_.part(out, k)) + 1;
  }
}

Linear Epigraph::epigraph(Cones& cones, Linears point) const {
  for (Index k = 0; k < blocks_.count(); ++k) {
    const Linear least = blocks_.entries() ? blocks_.entries()->epigraph_at(k, cones, point[k])
                                           : blocks_.function(k)->epigraph(cones, blocks_.part(point, k));
    cones.nonnegative(point[blocks_.size() + k] - least);
  }
  return {};
}

}  // namespace prox
