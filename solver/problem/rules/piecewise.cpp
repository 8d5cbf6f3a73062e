#include "solver/problem/rules/piecewise.hpp"

#include <array>
#include <cmath>

namespace prox {
namespace {

// The values of (u - shift) / scale for u in the interval.
Interval preimage(Interval u, double scale, double shift) {
  const double a = (u.low - shift) / scale;
  const double b = (u.high - shift) / scale;
  return {std::min(a, b), std::max(a, b)};
}

// Brings y into the interval if only rounding keeps it out.
double forgive_rounding(double y, Interval domain) {
  const double inside = domain.clamp(y);
  return std::abs(inside - y) <= 64 * epsilon * std::abs(y) ? inside : y;
}

// Whether the pieces differ in more than their centres.
bool varies(const Piecewise::Parts& p) {
  return !(p.kink.is_uniform() && p.left.is_uniform() && p.right.is_uniform() && p.curvature.is_uniform() &&
           p.lower.is_uniform() && p.upper.is_uniform());
}

// Calls work(i, piece) for each entry. The common layouts get loops that read no more than they need.
template <class Work>
void for_each_piece(const Piecewise& f, Index first, Index count, const Work& work) {
  if (count == 0) return;
  if (varies(f.parts())) {
    for (Index i = 0; i < count; ++i) work(i, f.piece(first + i));
    return;
  }
  Piece piece = f.piece(first);
  if (const double* centre = f.parts().centre.data()) {
    for (Index i = 0; i < count; ++i) {
      piece.centre = centre[first + i];
      work(i, piece);
    }
  } else {
    for (Index i = 0; i < count; ++i) work(i, piece);
  }
}

using Batch = void (Separable::*)(Index, ConstSpan, Span) const;

// out += weight * scale^order * (a derivative of φ at scale * z + shift), in runs that stay in the cache.
void add_curved(const Piecewise::Parts& parts, Batch derivative, int order, Index first, ConstSpan z,
                Span out) {
  constexpr Index run = 512;
  std::array<double, run> inner;
  std::array<double, run> result;
  for (Index start = 0; start < std::ssize(z); start += run) {
    const Index count = std::min(run, std::ssize(z) - start);
    const Index base = first + start;
    for (Index i = 0; i < count; ++i) inner[i] = parts.scale[base + i] * z[start + i] + parts.shift[base + i];
    (*parts.curved.*derivative)(base, ConstSpan(inner).first(count), Span(result).first(count));
    for (Index i = 0; i < count; ++i) {
      const double scale = parts.scale[base + i];
      const double factor = parts.weight[base + i] * (order == 0 ? 1 : order == 1 ? scale : scale * scale);
      if (factor != 0) out[start + i] += factor * result[i];
    }
  }
}

}  // namespace

double Piece::conjugate(double y) const {
  if (curvature > 0) {
    const double free =
        std::min(std::max(kink, centre + (y - right) / curvature), centre + (y - left) / curvature);
    const double z = std::min(std::max(free, lower), upper);
    return y * z - value(z);
  }
  y = forgive_rounding(y, dual_domain());
  const double z = y > right ? upper : y < left ? lower : std::min(std::max(kink, lower), upper);
  return std::isfinite(z) && !std::isnan(y) ? y * z - value(z) : infinity;
}

Piecewise::Piecewise(Index size, Parts parts) : Separable(size), parts_(std::move(parts)) {
  const Traits curved = parts_.curved ? parts_.curved->traits() : Traits{};
  const bool even_weights =
      parts_.weight.is_uniform() && parts_.scale.is_uniform() && parts_.shift.is_uniform();
  uniform_ = !varies(parts_) && parts_.centre.is_uniform() &&
             (!parts_.curved || (even_weights && parts_.curved->is_uniform()));

  const Index distinct = varies(parts_) || (parts_.curved && !uniform_) ? size : std::min<Index>(size, 1);
  double steepest = 0;
  double flattest = infinity;
  bool flat = !parts_.curved;
  traits_.finite_conjugate = true;
  for (Index i = 0; i < distinct; ++i) {
    const Piece p = piece(i);
    const double stretch = parts_.curved ? parts_.weight[i] * parts_.scale[i] * parts_.scale[i] : 0;
    has_kink_ = has_kink_ || p.left != p.right;
    flat = flat && p.left == 0 && p.right == 0 && p.curvature == 0;
    steepest = std::max(steepest, p.curvature + (stretch == 0 ? 0 : stretch * curved.lipschitz));
    flattest = std::min(flattest, p.curvature + stretch * curved.strong_convexity);
    traits_.finite_conjugate = traits_.finite_conjugate && Piecewise::dual_domain(i).is_everything();
  }
  traits_.convex = curved.convex;
  traits_.smooth = !has_kink_ && !has_bounds() && (!parts_.curved || curved.smooth);
  traits_.finite = !has_bounds() && curved.finite;
  traits_.indicator = flat && has_bounds();
  traits_.has_prox = curved.has_prox;
  traits_.has_conjugate = curved.has_conjugate;
  traits_.has_epigraph = curved.has_epigraph;
  if (traits_.smooth) traits_.lipschitz = steepest;
  traits_.strong_convexity = distinct > 0 ? flattest : 0;
  traits_.family = curved.family;
}

std::string Piecewise::prox_name() const {
  std::string steps = parts_.curved ? parts_.curved->prox_name() : has_kink_ ? "soft threshold" : "";
  if (steps.empty() && !parts_.curvature.is(0)) steps = "shrinkage";
  if (has_bounds()) steps += steps.empty() ? "clip to the bounds" : ", then clip to the bounds";
  return steps.empty() ? "shift" : steps;
}

Interval Piecewise::domain(Index i) const {
  Interval result{parts_.lower[i], parts_.upper[i]};
  if (parts_.curved && parts_.weight[i] != 0) {
    const Interval own = preimage(parts_.curved->domain(i), parts_.scale[i], parts_.shift[i]);
    result = {std::max(result.low, own.low), std::min(result.high, own.high)};
  }
  return result;
}

double Piecewise::value_at(Index i, double z) const {
  const double plain = piece(i).value(z);
  if (!parts_.curved || parts_.weight[i] == 0) return plain;
  return plain + parts_.weight[i] * parts_.curved->value_at(i, parts_.scale[i] * z + parts_.shift[i]);
}

double Piecewise::slope_at(Index i, double z) const {
  const double plain = piece(i).slope(z);
  if (!parts_.curved || parts_.weight[i] == 0) return plain;
  const double scale = parts_.scale[i];
  return plain + parts_.weight[i] * scale * parts_.curved->slope_at(i, scale * z + parts_.shift[i]);
}

double Piecewise::curvature_at(Index i, double z) const {
  if (!parts_.curved || parts_.weight[i] == 0) return parts_.curvature[i];
  const double scale = parts_.scale[i];
  return parts_.curvature[i] +
         parts_.weight[i] * scale * scale * parts_.curved->curvature_at(i, scale * z + parts_.shift[i]);
}

double Piecewise::prox_at(Index i, double v, double step) const {
  const Piece p = piece(i);
  if (!parts_.curved || parts_.weight[i] == 0) return p.prox(v, step);
  const double shrink = 1 / (1 + step * p.curvature);
  const double pulled = (v + step * (p.curvature * p.centre - p.left)) * shrink;
  const double scale = parts_.scale[i];
  const double inner = parts_.curved->prox_at(i, scale * pulled + parts_.shift[i],
                                              step * shrink * parts_.weight[i] * scale * scale);
  return Interval{p.lower, p.upper}.clamp((inner - parts_.shift[i]) / scale);
}

double Piecewise::conjugate_at(Index i, double y) const {
  const Piece p = piece(i);
  if (!parts_.curved || parts_.weight[i] == 0) return p.conjugate(y);
  const double weight = parts_.weight[i];
  const double scale = parts_.scale[i];
  const double shift = parts_.shift[i];
  if (p.curvature > 0) {
    const double free = p.centre + (y - p.left) / p.curvature;
    const double inner =
        parts_.curved->prox_at(i, scale * free + shift, weight * scale * scale / p.curvature);
    const double z = (inner - shift) / scale;
    const double clipped = Interval{p.lower, p.upper}.clamp(z);
    return y * clipped -
           (clipped == z ? p.value(z) + weight * parts_.curved->value_at(i, inner) : value_at(i, clipped));
  }
  // A bound decides where the slope there has not yet reached y.
  const Interval own = preimage(parts_.curved->domain(i), scale, shift);
  if (p.lower > own.low && slope_at(i, p.lower) >= y) return y * p.lower - value_at(i, p.lower);
  if (p.upper < own.high && slope_at(i, p.upper) <= y) return y * p.upper - value_at(i, p.upper);
  const double inner = (y - p.left) / (weight * scale);
  const double inside = parts_.curved->dual_domain(i).clamp(inner);
  if (std::abs((inside - inner) * weight * scale) > rounding_slack * (std::abs(y) + std::abs(p.left)))
    return infinity;
  return weight * (parts_.curved->conjugate_at(i, inside) - inside * shift) + p.left * p.kink;
}

Interval Piecewise::dual_domain(Index i) const {
  const Piece p = piece(i);
  if (!parts_.curved || parts_.weight[i] == 0 || p.curvature > 0) return p.dual_domain();
  const Interval own = preimage(parts_.curved->dual_domain(i), 1 / (parts_.weight[i] * parts_.scale[i]), 0);
  return {p.lower > -infinity ? -infinity : own.low + p.left,
          p.upper < infinity ? infinity : own.high + p.left};
}

Linear Piecewise::epigraph_at(Index i, Cones& cones, const Linear& z) const {
  const Piece p = piece(i);
  if (p.lower == p.upper) {
    cones.zero(z - p.lower);
  } else {
    if (p.lower > -infinity) cones.nonnegative(z - p.lower);
    if (p.upper < infinity) cones.nonnegative(p.upper - z);
  }
  Linear total;
  if (p.left != 0) total += p.left * (z - p.kink);
  if (p.right != p.left) {
    const Linear excess = cones.unknown();
    cones.nonnegative(excess);
    cones.nonnegative(excess - z + p.kink);
    total += (p.right - p.left) * excess;
  }
  if (p.curvature > 0) {
    const Linear square = cones.unknown();
    const Linear distance = z - p.centre;
    cones.rotated(square, 1.0, {&distance, 1});
    total += p.curvature / 2 * square;
  }
  if (parts_.curved && parts_.weight[i] != 0) {
    total += parts_.weight[i] * parts_.curved->epigraph_at(i, cones, parts_.scale[i] * z + parts_.shift[i]);
  }
  return total;
}

void Piecewise::values(Index first, ConstSpan z, Span out) const {
  for_each_piece(*this, first, std::ssize(z), [&](Index i, const Piece& p) { out[i] = p.value(z[i]); });
  if (parts_.curved) add_curved(parts_, &Separable::values, 0, first, z, out);
}

void Piecewise::slopes(Index first, ConstSpan z, Span out) const {
  if (has_kink_) {
    for_each_piece(*this, first, std::ssize(z), [&](Index i, const Piece& p) { out[i] = p.slope(z[i]); });
  } else {
    for_each_piece(*this, first, std::ssize(z),
                   [&](Index i, const Piece& p) { out[i] = p.curvature * (z[i] - p.centre) + p.left; });
  }
  if (parts_.curved) add_curved(parts_, &Separable::slopes, 1, first, z, out);
}

void Piecewise::curvatures(Index first, ConstSpan z, Span out) const {
  for (Index i = 0; i < std::ssize(z); ++i) out[i] = parts_.curvature[first + i];
  if (parts_.curved) add_curved(parts_, &Separable::curvatures, 2, first, z, out);
}

void Piecewise::prox(ConstSpan v, double step, Span out) const {
  if (parts_.curved) return Separable::prox(v, step, out);
  for_each_piece(*this, 0, size(), [&](Index i, const Piece& p) { out[i] = p.prox(v[i], step); });
}

double Piecewise::conjugate(ConstSpan y) const {
  if (parts_.curved) return Separable::conjugate(y);
  double total = 0;
  for_each_piece(*this, 0, size(), [&](Index i, const Piece& p) { total += p.conjugate(y[i]); });
  return total;
}

double Piecewise::dual_gauge(ConstSpan y) const {
  if (traits_.finite_conjugate) return 0;
  double gauge = 0;
  const auto widen = [&](double entry, Interval domain) {
    if (domain.high > 0 && domain.low <= 0 && entry > gauge * domain.high) gauge = entry / domain.high;
    if (domain.low < 0 && domain.high >= 0 && entry < gauge * domain.low) gauge = entry / domain.low;
  };
  if (parts_.curved) {
    for (Index i = 0; i < size(); ++i) widen(y[i], dual_domain(i));
  } else {
    for_each_piece(*this, 0, size(), [&](Index i, const Piece& p) { widen(y[i], p.dual_domain()); });
  }
  return gauge;
}

bool Piecewise::project_dual(Span y) const {
  if (traits_.finite_conjugate) return true;
  if (parts_.curved) return Separable::project_dual(y);
  for_each_piece(*this, 0, size(), [&](Index i, const Piece& p) { y[i] = p.dual_domain().clamp(y[i]); });
  return true;
}

Piecewise::Parts weighted(const SeparablePtr& function, const Coefficients& weights) {
  Piecewise::Parts parts;
  parts.name = function->name();
  const Index size = function->size();
  if (size == 0 || !function->kinked(0)) {
    parts.curved = function;
    parts.weight = weights;
    return parts;
  }
  const auto field = [&](double Kinked::* member) -> Coefficients {
    if (function->is_uniform()) return *function->kinked(0).*member;
    return tabulate(size, [&](Index i) { return *function->kinked(i).*member; });
  };
  const auto times = [](double a, double b) { return a * b; };
  const auto weighed = [&](double Kinked::* member) {
    const Coefficients plain = field(member);
    return plain.is(0) ? plain : combine(size, times, plain, weights);
  };
  parts.kink = field(&Kinked::kink);
  parts.left = weighed(&Kinked::left);
  parts.right = weighed(&Kinked::right);
  parts.curvature = weighed(&Kinked::curvature);
  return parts;
}

Piecewise::Parts box(Coefficients lower, Coefficients upper) {
  Piecewise::Parts parts;
  parts.lower = std::move(lower);
  parts.upper = std::move(upper);
  parts.name = "bounds";
  return parts;
}

}  // namespace prox
