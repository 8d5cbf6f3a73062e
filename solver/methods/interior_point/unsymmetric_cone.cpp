// The exponential and power cones, by the primal-dual scaling and the third-order corrector of Dahl and
// Andersen: H takes z to s, and also the shadow of s to the shadow of z.
#include <cmath>

#include "solver/methods/interior_point/barrier.hpp"
#include "solver/methods/interior_point/cone.hpp"

namespace prox::conic {
namespace {

// The least share of μ that a cone's own complementarity, measured through the shadows, may fall to.
constexpr double neighbourhood = 0.02;

Triple triple(ConstSpan v) { return {{v[0], v[1], v[2]}}; }
void store(Triple v, Span out) { std::ranges::copy(v.entries, out.begin()); }
Triple times(Triple a, Triple b) { return {{a[0] * b[0], a[1] * b[1], a[2] * b[2]}}; }
Triple over(Triple a, Triple b) { return {{a[0] / b[0], a[1] / b[1], a[2] / b[2]}}; }
Triple cross(Triple a, Triple b) {
  return {{a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]}};
}

// Q diag(roots)² Q', found from the factors by Jacobi's rotations, which keep the small roots accurate.
struct Spectrum {
  std::array<Triple, 3> rows{{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}};  // of Q
  Triple roots;

  Spectrum() = default;
  explicit Spectrum(Outer factors) {
    for (int sweep = 0, turns = 1; sweep < 12 && turns > 0; ++sweep) {
      turns = turn(factors, 0, 1);
      turns += turn(factors, 0, 2);
      turns += turn(factors, 1, 2);
    }
    for (Index i = 0; i < 3; ++i) roots[i] = std::sqrt(product(factors, i, i));
  }

  Triple rotate(Triple v) const { return v[0] * rows[0] + v[1] * rows[1] + v[2] * rows[2]; }
  Triple unrotate(Triple v) const { return {{dot(rows[0], v), dot(rows[1], v), dot(rows[2], v)}}; }
  Triple solve(Triple v) const { return unrotate(over(rotate(v), times(roots, roots))); }

 private:
  static double product(const Outer& factors, Index i, Index j) {
    double sum = 0;
    for (const Triple& f : factors) sum += f[i] * f[j];
    return sum;
  }
  bool turn(Outer& factors, Index i, Index j) {
    const double a = product(factors, i, i), b = product(factors, j, j), c = product(factors, i, j);
    if (!(c * c > 1e-26 * a * b)) return false;
    const double ratio = (b - a) / (2 * c);
    const double tangent = std::copysign(1 / (std::abs(ratio) + std::sqrt(1 + ratio * ratio)), ratio);
    const double cosine = 1 / std::sqrt(1 + tangent * tangent);
    const auto apply = [&](Triple& v) {
      const double first = v[i];
      v[i] = cosine * (first - tangent * v[j]);
      v[j] = cosine * (v[j] + tangent * first);
    };
    std::ranges::for_each(factors, apply);
    std::ranges::for_each(rows, apply);
    return true;
  }
};

template <class Inside>
double reach_from(Triple point, Triple step, double most, const Inside& inside) {
  if (inside(point + most * step)) return most;
  double low = 0;
  for (int k = 0; k < 40 && most - low > 1e-3 * most; ++k) {
    const double middle = (low + most) / 2;
    (inside(point + middle * step) ? low : most) = middle;
  }
  return low;
}

class UnsymmetricCone final : public Cone {
 public:
  explicit UnsymmetricCone(const ConeBlock& block) : barrier_(block) {}

  Form form() const override { return Form::rotated; }
  double degree() const override { return 3; }
  void centre(Span out) const override { store(barrier_.centre(), out); }

  bool scale(Pair point, Span spectrum) override {
    const Triple s = triple(point.s), z = triple(point.z);
    const double mu = dot(s, z) / 3;
    if (!barrier_.contains(s) || !barrier_.dual_contains(z) || !(mu > 0)) return false;
    shadow_ = barrier_.dual_shadow(z);
    inverse_ = hessian_ = Spectrum(barrier_.hessian(s));
    inverse_.roots = std::sqrt(mu) * hessian_.roots;
    update_for_both_pairs(s, z, mu);
    store(over({{1, 1, 1}}, times(inverse_.roots, inverse_.roots)), spectrum);
    return true;
  }

  void rotate(Span v) override { store(inverse_.rotate(triple(v)), v); }
  void unrotate(Span v) override { store(inverse_.unrotate(triple(v)), v); }

  void residual(Pair point, double target, Pair step, double weight, Span out) override {
    const Triple s = triple(point.s);
    const Triple third = barrier_.third_derivative(s, triple(step.s), hessian_.solve(triple(step.z)));
    store(s - target * shadow_ - weight / 2 * inverse_.solve(third), out);
  }

  double reach(Pair point, Pair step, double most) override {
    most = reach_from(triple(point.s), triple(step.s), most, [&](Triple s) { return barrier_.contains(s); });
    return reach_from(triple(point.z), triple(step.z), most,
                      [&](Triple z) { return barrier_.dual_contains(z); });
  }

  bool is_centred(Pair point, double mu) const override {
    const Triple s = triple(point.s), z = triple(point.z);
    return barrier_.contains(s) && barrier_.dual_contains(z) &&
           neighbourhood * mu * dot(barrier_.shadow(s), barrier_.dual_shadow(z)) <= 3;
  }

 private:
  // The BFGS update of μ ∇²f(s), in coordinates where that is the identity. On the central path the two
  // pairs are one, and it needs none.
  void update_for_both_pairs(Triple s, Triple z, double mu) {
    const auto local = [&](Triple v) { return times(inverse_.roots, inverse_.rotate(v)); };
    const auto global = [&](Triple v) { return inverse_.unrotate(times(inverse_.roots, v)); };
    const Triple local_s = local(s), off_s = local(s - mu * shadow_);
    const Triple off_z = z - mu * barrier_.shadow(s);
    const double off_path = dot(off_s, over(inverse_.rotate(off_z), inverse_.roots));
    const Triple normal = cross(local_s, off_s);
    if (!(off_path > 1e-7 * mu && dot(normal, normal) > 0)) return;
    inverse_ = Spectrum({1 / std::sqrt(3 * mu) * z, 1 / std::sqrt(off_path) * off_z,
                         global(1 / std::sqrt(dot(normal, normal)) * normal)});
  }

  Barrier barrier_;
  Triple shadow_;  // of z
  Spectrum hessian_;
  Spectrum inverse_;  // of H
};

}  // namespace

std::unique_ptr<Cone> unsymmetric_cone(const ConeBlock& block) {
  return std::make_unique<UnsymmetricCone>(block);
}

}  // namespace prox::conic
