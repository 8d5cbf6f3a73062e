#pragma once

#include "solver/problem/function.hpp"

namespace prox {

// The formula of one entry of a Piecewise, without its curved part:
//   curvature / 2 * (z - centre)² + (z < kink ? left : right) * (z - kink),   lower <= z <= upper.
struct Piece {
  double kink = 0;
  double left = 0;
  double right = 0;
  double curvature = 0;
  double centre = 0;
  double lower = -infinity;
  double upper = infinity;

  double value(double z) const {
    if (!(lower <= z && z <= upper)) return infinity;
    return curvature / 2 * (z - centre) * (z - centre) + (z < kink ? left : right) * (z - kink);
  }
  double slope(double z) const {
    const double smooth = curvature * (z - centre);
    if (z == kink) return std::min(std::max(0.0, smooth + left), smooth + right);
    return smooth + (z < kink ? left : right);
  }
  double prox(double v, double step) const {
    const double pulled = v + step * curvature * centre;
    const double shrink = 1 / (1 + step * curvature);
    const double free =
        std::min(std::max(kink, (pulled - step * right) * shrink), (pulled - step * left) * shrink);
    return std::min(std::max(free, lower), upper);
  }
  Interval subdifferential(double z) const {
    const double smooth = curvature * (z - centre);
    return {z <= lower ? -infinity : smooth + (z <= kink ? left : right),
            z >= upper ? infinity : smooth + (z < kink ? left : right)};
  }
  Interval dual_domain() const {
    if (curvature > 0) return {};
    return {lower > -infinity ? -infinity : left, upper < infinity ? infinity : right};
  }
  double conjugate(double y) const;
  // The same function, of the distance from `origin`.
  Piece from(double origin) const {
    return {kink - origin, left, right, curvature, centre - origin, lower - origin, upper - origin};
  }
};

// The one form that every separable term takes: weighted, shifted, tilted, with a square added and with
// bounds. Squares, absolute values, hinges and boxes are all a Piece. Any other function of one entry is
// the curved part, weight * φ(scale * z + shift), and then the Piece has no kink (left == right).
class Piecewise final : public Separable {
 public:
  struct Parts {
    Coefficients kink, left, right, curvature, centre;
    Coefficients lower = -infinity;
    Coefficients upper = infinity;
    SeparablePtr curved;  // may be null
    Coefficients weight = 1.0;
    Coefficients scale = 1.0;
    Coefficients shift;
    std::string name;
  };

  Piecewise(Index size, Parts parts);

  const Parts& parts() const { return parts_; }
  Piece piece(Index i) const {
    return {parts_.kink[i],   parts_.left[i],  parts_.right[i], parts_.curvature[i],
            parts_.centre[i], parts_.lower[i], parts_.upper[i]};
  }
  bool has_bounds() const { return !parts_.lower.is(-infinity) || !parts_.upper.is(infinity); }
  bool has_kink() const { return has_kink_; }
  // Whether it is a square and a line, and nothing else.
  bool is_quadratic() const { return !parts_.curved && !has_kink_ && !has_bounds(); }

  Traits traits() const override { return traits_; }
  std::string name() const override { return parts_.name; }
  std::string prox_name() const override;
  Interval domain(Index i) const override;

  double value_at(Index i, double z) const override;
  double slope_at(Index i, double z) const override;
  double curvature_at(Index i, double z) const override;
  double prox_at(Index i, double v, double step) const override;
  double conjugate_at(Index i, double y) const override;
  Interval dual_domain(Index i) const override;
  Linear epigraph_at(Index i, Cones& cones, const Linear& z) const override;
  bool is_uniform() const override { return uniform_; }

  void values(Index first, ConstSpan z, Span out) const override;
  void slopes(Index first, ConstSpan z, Span out) const override;
  void curvatures(Index first, ConstSpan z, Span out) const override;
  void prox(ConstSpan v, double step, Span out) const override;
  double conjugate(ConstSpan y) const override;
  double dual_gauge(ConstSpan y) const override;
  bool project_dual(Span y) const override;

 private:
  Parts parts_;
  Traits traits_;
  bool has_kink_ = false;
  bool uniform_ = false;
};

// Null unless the function is a Piecewise, as every separable term of a normal form is.
inline const Piecewise* as_piecewise(const Function& f) { return dynamic_cast<const Piecewise*>(&f); }

// Σ weightᵢ φᵢ(zᵢ), as a Piece where φ is kinked.
Piecewise::Parts weighted(const SeparablePtr& function, const Coefficients& weights);
// The indicator of lower <= z <= upper.
Piecewise::Parts box(Coefficients lower, Coefficients upper);

}  // namespace prox
