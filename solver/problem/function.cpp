#include "solver/problem/function.hpp"

#include <array>
#include <stdexcept>

#include "solver/linalg/kernels.hpp"
#include "solver/problem/root.hpp"

namespace prox {
namespace {

// Traits say what a function can do, so asking for more is a bug.
[[noreturn]] void lacks(const Function& f, const char* ability) {
  throw std::logic_error(f.name() + " has no " + ability);
}

// Calls body(first, part of z, space of the same length) on runs that stay in the nearest cache.
template <class Body>
void in_batches(ConstSpan z, const Body& body) {
  std::array<double, 512> space;
  for (std::size_t first = 0; first < z.size(); first += space.size()) {
    const std::size_t count = std::min(space.size(), z.size() - first);
    body(static_cast<Index>(first), z.subspan(first, count), Span(space).first(count));
  }
}

}  // namespace

void Function::hessian_product(ConstSpan z, ConstSpan direction, Span out) const {
  const double length = kernels::max_abs(direction);
  if (length == 0) {
    std::ranges::fill(out, 0.0);
    return;
  }
  probes_.resize(2 * size_);
  const Span point = Span(probes_).first(size_);
  const Span behind = Span(probes_).last(size_);
  const double reach = kernels::max_abs(z);
  const double step = std::cbrt(epsilon) * (reach > 0 ? reach : 1) / length;
  kernels::axpby(1, z, -step, direction, point);
  gradient(point, behind);
  kernels::axpby(1, z, step, direction, point);
  gradient(point, out);
  for (Index i = 0; i < size_; ++i) out[i] = (out[i] - behind[i]) / (2 * step);
}

void Function::prox(ConstSpan /*v*/, double /*step*/, Span /*out*/) const { lacks(*this, "prox"); }

double Function::conjugate(ConstSpan /*y*/) const { lacks(*this, "conjugate"); }

Linear Function::epigraph(Cones& /*cones*/, Linears /*z*/) const { lacks(*this, "epigraph in cones"); }

void Function::interior_point(Span out) const {
  for (Index i = 0; i < size_; ++i) {
    const auto [low, high] = domain(i);
    const double margin = std::min(1.0, (high - low) / 2);
    out[i] = Interval{low + margin, high - margin}.clamp(0);
  }
}

// The projection is the prox at the step that brings the value down to the level. Where no step does, the
// result is the prox at a huge one: as near to the set as the function comes.
void Function::project_sublevel(ConstSpan v, double level, Span out) const {
  if (value(v) <= level) {
    std::ranges::copy(v, out.begin());
    return;
  }
  const auto room = [&](double step) {
    prox(v, step, out);
    return Tangent{level - value(out)};
  };
  constexpr double growth = 16;
  constexpr Interval steps{1e-60, 1e60};
  Interval bracket{1, 1};
  if (room(1).value < 0) {
    do bracket = {bracket.high, bracket.high * growth};
    while (bracket.high < steps.high && room(bracket.high).value < 0);
  } else {
    do bracket = {bracket.low / growth, bracket.low};
    while (bracket.low > steps.low && room(bracket.low).value >= 0);
  }
  prox(v, find_root(room, bracket, bracket.low), out);
}

double Separable::prox_at(Index /*i*/, double /*v*/, double /*step*/) const { lacks(*this, "prox"); }

double Separable::conjugate_at(Index /*i*/, double /*y*/) const { lacks(*this, "conjugate"); }

Linear Separable::epigraph_at(Index i, Cones& cones, const Linear& z) const {
  if (!traits().convex || !traits().smooth) lacks(*this, "epigraph in cones");
  return cones.smooth(*this, i, z);
}

void Separable::values(Index first, ConstSpan z, Span out) const {
  for (Index i = 0; i < std::ssize(z); ++i) out[i] = value_at(first + i, z[i]);
}

void Separable::slopes(Index first, ConstSpan z, Span out) const {
  for (Index i = 0; i < std::ssize(z); ++i) out[i] = slope_at(first + i, z[i]);
}

void Separable::curvatures(Index first, ConstSpan z, Span out) const {
  for (Index i = 0; i < std::ssize(z); ++i) out[i] = curvature_at(first + i, z[i]);
}

double Separable::value(ConstSpan z) const {
  double sum = 0;
  in_batches(z, [&](Index first, ConstSpan part, Span space) {
    values(first, part, space);
    sum += kernels::sum(space);
  });
  return sum;
}

void Separable::gradient(ConstSpan z, Span out) const { slopes(0, z, out); }

void Separable::hessian_product(ConstSpan z, ConstSpan direction, Span out) const {
  curvatures(0, z, out);
  kernels::product(out, direction, out);
}

void Separable::prox(ConstSpan v, double step, Span out) const {
  for (Index i = 0; i < size(); ++i) out[i] = prox_at(i, v[i], step);
}

double Separable::conjugate(ConstSpan y) const {
  double sum = 0;
  for (Index i = 0; i < size(); ++i) sum += conjugate_at(i, y[i]);
  return sum;
}

double Separable::dual_gauge(ConstSpan y) const {
  const bool uniform = is_uniform();
  Interval allowed;
  double gauge = 0;
  for (Index i = 0; i < size(); ++i) {
    if (i == 0 || !uniform) allowed = dual_domain(i);
    const double edge = y[i] > 0 ? allowed.high : allowed.low;
    if (edge != 0) gauge = std::max(gauge, y[i] / edge);
  }
  return gauge;
}

bool Separable::project_dual(Span y) const {
  if (is_uniform() && size() > 0) {
    kernels::clamp(y, dual_domain(0), y);
  } else {
    for (Index i = 0; i < size(); ++i) y[i] = dual_domain(i).clamp(y[i]);
  }
  return true;
}

Linear Separable::epigraph(Cones& cones, Linears z) const {
  Linear sum;
  for (Index i = 0; i < size(); ++i) sum += epigraph_at(i, cones, z[i]);
  return sum;
}

}  // namespace prox
