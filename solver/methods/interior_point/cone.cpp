#include "solver/methods/interior_point/cone.hpp"

namespace prox::conic {
namespace {

class ZeroCone final : public Cone {
 public:
  Form form() const override { return Form::diagonal; }
  double degree() const override { return 0; }
  void centre(Span out) const override { std::ranges::fill(out, 0.0); }
  bool scale(Pair /*point*/, Span spectrum) override {
    std::ranges::fill(spectrum, 0.0);
    return true;
  }
  void residual(Pair /*point*/, double /*target*/, Pair /*step*/, double /*weight*/, Span out) override {
    std::ranges::fill(out, 0.0);
  }
  double reach(Pair /*point*/, Pair /*step*/, double most) override { return most; }
};

class Orthant final : public Cone {
 public:
  explicit Orthant(Index size) : size_(size) {}

  Form form() const override { return Form::diagonal; }
  double degree() const override { return static_cast<double>(size_); }
  void centre(Span out) const override { std::ranges::fill(out, 1.0); }
  bool scale(Pair point, Span spectrum) override {
    for (Index i = 0; i < size_; ++i) spectrum[i] = point.s[i] / point.z[i];
    return true;
  }
  void residual(Pair point, double target, Pair step, double weight, Span out) override {
    for (Index i = 0; i < size_; ++i)
      out[i] = point.s[i] + (weight * step.s[i] * step.z[i] - target) / point.z[i];
  }
  double reach(Pair point, Pair step, double most) override {
    for (Index i = 0; i < size_; ++i) {
      if (point.s[i] + most * step.s[i] < 0) most = -point.s[i] / step.s[i];
      if (point.z[i] + most * step.z[i] < 0) most = -point.z[i] / step.z[i];
    }
    return most;
  }

 private:
  Index size_;
};

}  // namespace

std::unique_ptr<Cone> make_cone(const ConeBlock& block) {
  switch (block.kind) {
    case ConeKind::zero:
      return std::make_unique<ZeroCone>();
    case ConeKind::nonnegative:
      return std::make_unique<Orthant>(block.size);
    case ConeKind::second_order:
      return second_order_cone(block.size);
    case ConeKind::semidefinite:
      return semidefinite_cone(block.order);
    default:
      return unsymmetric_cone(block);
  }
}

}  // namespace prox::conic
