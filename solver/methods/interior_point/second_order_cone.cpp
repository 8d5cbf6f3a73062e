// The Nesterov-Todd scaling W of a second-order cone, H = W², stretches the ray (1, axis) by `stretch`,
// shrinks the ray (1, -axis) by as much, and multiplies everything by `size`.
#include <cmath>
#include <numbers>
#include <numeric>

#include "solver/methods/interior_point/cone.hpp"

namespace prox::conic {
namespace {

constexpr Index largest_rotated = 10;
constexpr double root_half = std::numbers::sqrt2 / 2;

double tail_dot(ConstSpan a, ConstSpan b) {
  return std::inner_product(a.begin() + 1, a.end(), b.begin() + 1, 0.0);
}

// √(t² - |z|²), which is not positive outside the cone.
double depth(ConstSpan x) {
  const double norm = std::sqrt(tail_dot(x, x));
  return x[0] > norm ? std::sqrt((x[0] - norm) * (x[0] + norm)) : 0;
}

// A hyperbolic rotation takes x to the cone's axis, where the step's least eigenvalue can be read off.
double reach_from(ConstSpan x, ConstSpan step, double most) {
  const double size = depth(x);
  const double along = (x[0] * step[0] - tail_dot(x, step)) / size;
  const double factor = (along + step[0]) / (x[0] + size);
  double across = 0;
  for (Index i = 1; i < std::ssize(x); ++i) across += (step[i] - factor * x[i]) * (step[i] - factor * x[i]);
  const double approach = (std::sqrt(across) - along) / size;
  return approach * most > 1 ? 1 / approach : most;
}

class SecondOrderCone final : public Cone {
 public:
  explicit SecondOrderCone(Index n) : n_(n), axis_(n), lambda_(n), scaled_s_(n), scaled_z_(n) {}

  Form form() const override { return n_ <= largest_rotated ? Form::rotated : Form::expanded; }
  double degree() const override { return 1; }
  void centre(Span out) const override {
    std::ranges::fill(out, 0.0);
    out[0] = 1;
  }

  bool scale(Pair point, Span spectrum) override {
    const double depth_s = depth(point.s), depth_z = depth(point.z);
    if (!(depth_s > 0 && depth_z > 0)) return false;
    const double cosine = (point.s[0] * point.z[0] + tail_dot(point.s, point.z)) / (depth_s * depth_z);
    for (Index i = 1; i < n_; ++i) axis_[i] = point.s[i] / depth_s - point.z[i] / depth_z;
    const double length = std::sqrt(tail_dot(axis_, axis_));
    for (Index i = 1; i < n_; ++i) axis_[i] = length > 0 ? axis_[i] / length : i == 1;
    const double sine = length / std::sqrt(2 + 2 * std::max(cosine, 1.0));
    stretch_ = sine + std::sqrt(1 + sine * sine);
    size_ = std::sqrt(depth_s / depth_z);
    determinant_ = depth_s * depth_z;
    apply(point.z, size_, stretch_, lambda_);
    std::ranges::fill(spectrum, size_ * size_);
    if (form() == Form::rotated) {
      spectrum[0] *= stretch_ * stretch_;
      spectrum[1] /= stretch_ * stretch_;
    }
    return true;
  }

  void rotate(Span v) override {
    reflect(v);
    const double along = -sign() * v[1];
    v[1] = (v[0] - along) * root_half;
    v[0] = (v[0] + along) * root_half;
  }
  void unrotate(Span v) override {
    const double along = (v[0] - v[1]) * root_half;
    v[0] = (v[0] + v[1]) * root_half;
    v[1] = -sign() * along;
    reflect(v);
  }
  void expansion(Span u, Span v) const override {
    u[0] = root_half * size_ * std::sqrt(stretch_ * stretch_ - 1);
    v[0] = u[0] / stretch_;
    for (Index i = 1; i < n_; ++i) {
      u[i] = u[0] * axis_[i];
      v[i] = -v[0] * axis_[i];
    }
  }

  // s + W (λ \ (weight W⁻¹ds ∘ W dz - target e)), in the cone's Jordan algebra.
  void residual(Pair point, double target, Pair step, double weight, Span out) override {
    apply(step.s, weight / size_, 1 / stretch_, scaled_s_);
    apply(step.z, size_, stretch_, scaled_z_);
    out[0] = scaled_s_[0] * scaled_z_[0] + tail_dot(scaled_s_, scaled_z_) - target;
    for (Index i = 1; i < n_; ++i) out[i] = scaled_s_[0] * scaled_z_[i] + scaled_z_[0] * scaled_s_[i];
    out[0] = (lambda_[0] * out[0] - tail_dot(lambda_, out)) / determinant_;
    for (Index i = 1; i < n_; ++i) out[i] = (out[i] - out[0] * lambda_[i]) / lambda_[0];
    apply(out, size_, stretch_, out);
    for (Index i = 0; i < n_; ++i) out[i] += point.s[i];
  }

  double reach(Pair point, Pair step, double most) override {
    return reach_from(point.s, step.s, reach_from(point.z, step.z, most));
  }

 private:
  void apply(ConstSpan v, double size, double stretch, Span out) const {
    const double along = tail_dot(axis_, v);
    const double up = (v[0] + along) / 2 * stretch, down = (v[0] - along) / 2 / stretch;
    out[0] = size * (up + down);
    for (Index i = 1; i < n_; ++i) out[i] = size * (v[i] + (up - down - along) * axis_[i]);
  }

  // Householder's reflection, which takes the axis to -sign() times the first vector of the tail.
  double sign() const { return axis_[1] < 0 ? -1 : 1; }
  void reflect(Span v) const {
    const double factor = (tail_dot(axis_, v) + sign() * v[1]) / (1 + std::abs(axis_[1]));
    for (Index i = 1; i < n_; ++i) v[i] -= factor * axis_[i];
    v[1] -= factor * sign();
  }

  Index n_;
  double size_ = 1, stretch_ = 1;
  double determinant_ = 1;  // of λ = W z
  Numbers axis_, lambda_, scaled_s_, scaled_z_;
};

}  // namespace

std::unique_ptr<Cone> second_order_cone(Index size) { return std::make_unique<SecondOrderCone>(size); }

}  // namespace prox::conic
