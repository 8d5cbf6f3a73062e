#include "stdlib/functions/support/kinked.hpp"

#include "solver/problem/water_level.hpp"
#include "stdlib/functions/support/formulas.hpp"
#include "stdlib/functions/support/primitive.hpp"

namespace prox {
namespace {

double kinked_value(const Kinked& f, double z) {
  // Skipping what is zero keeps an infinite z from giving NaN.
  const double slope = z < f.kink ? f.left : f.right;
  return (f.curvature == 0 ? 0 : f.curvature / 2 * z * z) + (slope == 0 ? 0 : slope * (z - f.kink)) +
         f.height;
}

Declaration declare_kinked(const char* name, Index size, const Kinks& kinks) {
  const bool uniform = kinks.left.is_uniform() && kinks.right.is_uniform() && kinks.curvature.is_uniform();
  bool smooth = true;
  bool symmetric = true;
  Interval curvature{infinity, 0};
  for (Index i = 0; i < (uniform ? 1 : size); ++i) {
    smooth = smooth && kinks.left[i] == kinks.right[i];
    symmetric = symmetric && kinks.left[i] == -kinks.right[i];
    curvature = {std::min(curvature.low, kinks.curvature[i]), std::max(curvature.high, kinks.curvature[i])};
  }
  return {name,
          smooth ? "scaling" : "soft threshold",
          {.smooth = smooth,
           .finite_conjugate = curvature.low > 0,
           .norm = symmetric && curvature.high == 0 && kinks.kink.is(0) && kinks.height.is(0),
           .lipschitz = smooth ? curvature.high : infinity,
           .strong_convexity = curvature.low}};
}

class KinkedFunction final : public Entrywise<KinkedFunction> {
 public:
  KinkedFunction(const char* name, Index size, const Kinks& kinks)
      : Entrywise(size, declare_kinked(name, size, kinks),
                  {kinks.kink, kinks.left, kinks.right, kinks.curvature, kinks.height}),
        kinks_(kinks) {}

  double value_at(Index i, double z) const override { return kinked_value(at(i), z); }
  double slope_at(Index i, double z) const override {
    const Kinked f = at(i);
    const double smooth = f.curvature * z;
    if (z == f.kink) return Interval{smooth + f.left, smooth + f.right}.clamp(0);
    return smooth + (z < f.kink ? f.left : f.right);
  }
  double curvature_at(Index i, double /*z*/) const override { return kinks_.curvature[i]; }

  double prox_at(Index i, double v, double step) const override {
    const Kinked f = at(i);
    const double shrink = 1 / (1 + step * f.curvature);
    return std::min(std::max((v - step * f.right) * shrink, f.kink), (v - step * f.left) * shrink);
  }
  void project_sublevel(ConstSpan v, double level, Span out) const override {
    const Kinked f = at(0);
    const bool centred = is_uniform() && f.kink == 0 && f.height == 0 && f.left == -f.right;
    if (centred && f.curvature == 0 && f.right > 0) return project_l1_ball(v, level / f.right, out);
    if (!(centred && f.curvature > 0 && f.right == 0)) return Function::project_sublevel(v, level, out);
    const double radius = std::sqrt(2 * std::max(level, 0.0) / f.curvature);
    const double length = euclidean_length(v);
    const double factor = length <= radius ? 1 : radius / length;
    for (Index i = 0; i < size(); ++i) out[i] = factor * v[i];
  }

  double conjugate_at(Index i, double y) const override {
    const Kinked f = at(i);
    if (f.curvature == 0) return std::isnan(admitted(i, y)) ? infinity : y * f.kink - f.height;
    const double z = Interval{(y - f.right) / f.curvature, (y - f.left) / f.curvature}.clamp(f.kink);
    return y * z - kinked_value(f, z);
  }
  Interval dual_domain(Index i) const override {
    return kinks_.curvature[i] > 0 ? Interval{} : Interval{kinks_.left[i], kinks_.right[i]};
  }

  Linear epigraph_at(Index i, Cones& cones, const Linear& z) const override {
    const Kinked f = at(i);
    const Linear past = z - f.kink;
    Linear bound = f.height;
    if (f.left != f.right) {
      bound += above_both(cones, f.left * past, f.right * past);
    } else if (f.left != 0) {
      bound += f.left * past;
    }
    if (f.curvature > 0) bound += f.curvature / 2 * above_square(cones, z);
    return bound;
  }
  std::optional<Kinked> kinked(Index i) const override { return at(i); }

 private:
  Kinked at(Index i) const {
    return {kinks_.kink[i], kinks_.left[i], kinks_.right[i], kinks_.curvature[i], kinks_.height[i]};
  }

  Kinks kinks_;
};

}  // namespace

SeparablePtr kinked_function(const char* name, Index size, const Kinks& kinks) {
  return std::make_shared<KinkedFunction>(name, size, kinks);
}

}  // namespace prox
