#include "solver/methods/textbook/inexact_prox.hpp"

#include "solver/methods/smooth/lagrangian.hpp"
#include "solver/problem/operators/algebra.hpp"

namespace prox {

// |z - centre|² / (2 step)
class InexactProx::Proximity final : public Separable {
 public:
  explicit Proximity(Index size) : Separable(size), centre(size) {}

  Traits traits() const override {
    return {.smooth = true, .lipschitz = 1 / step, .strong_convexity = 1 / step};
  }
  std::string name() const override { return "proximity"; }
  double value_at(Index i, double z) const override { return (z - centre[i]) * slope_at(i, z) / 2; }
  double slope_at(Index i, double z) const override { return (z - centre[i]) / step; }
  double curvature_at(Index /*i*/, double /*z*/) const override { return 1 / step; }

  Vector centre;
  double step = not_a_number;
};

InexactProx::InexactProx(SmoothTerms smooth, const Problem& problem, const Regulariser& regulariser,
                         const std::vector<Index>& awkward, const Vector& start, Monitor& monitor)
    : proximity_(std::make_shared<Proximity>(problem.size)), monitor_(monitor), last_(start) {
  smooth.terms.push_back({proximity_, identity(problem.size)});
  minimiser_ = make_minimiser(std::move(smooth), problem, regulariser, awkward, monitor);
}

void InexactProx::operator()(ConstSpan v, double step, Span out) {
  proximity_->centre = view(v);
  if (std::exchange(proximity_->step, step) != step) minimiser_->rescale(last_);
  minimiser_->reset(last_);
  const double allowance = first_move_ / std::pow(++calls_, 3);
  double least_error = infinity;
  // At rounding level the error only wanders, so a long run without a new low ends the solve too.
  for (Index steps = 0, last_gain = 0; steps < 2 * last_gain + 20; ++steps) {
    if (monitor_.must_stop() || !minimiser_->step()) break;
    const Vector& x = minimiser_->x();
    const double error = step * minimiser_->residual();  // the distance to the prox, by strong convexity
    if (error <= std::max(1e-7 * std::min((x - last_).norm(), allowance), 1e-13 * x.norm())) break;
    if (error < 0.9 * least_error) {
      least_error = error;
      last_gain = steps;
    }
  }
  const double move = (minimiser_->x() - last_).norm();
  if (first_move_ == infinity && move > 0) first_move_ = move;
  view(out) = last_ = minimiser_->x();
}

}  // namespace prox
