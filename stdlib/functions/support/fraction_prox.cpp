#include "stdlib/functions/support/fraction_prox.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/problem/root.hpp"
#include "stdlib/functions/support/formulas.hpp"

namespace prox {

FractionProx::FractionProx(Index n)
    : n_(n),
      eigen_(n),
      matrix_(n * n),
      w_(n),
      trial_(n),
      rotated_(n),
      residual_(n),
      direction_(n),
      spare_(n) {}

ConstSpan FractionProx::solve(ConstSpan c, ConstSpan v, double step, double give, Span p) {
  constexpr int most_steps = 100;
  const Equation equation{c, v, step, give};
  start(equation);
  move_to(equation, 0);
  for (int steps = 0; steps < most_steps; ++steps) {
    const double size = kernels::max_abs(eigen_.values()) + kernels::max_abs(v) + give;
    const bool last = euclidean_length(residual_) <= 64 * epsilon * size * euclidean_length(w_);
    if (!find_direction(equation)) break;
    // A residual of mere rounding may still ask for a long step, on the flat side of a kink.
    if (last && euclidean_length(direction_) > 1e-12 * euclidean_length(w_)) break;
    const double descent = -kernels::dot(residual_, direction_);
    // Any length at which the slope has fallen to a half will do, and near the answer 1 is such a length.
    const auto slope = [&](double length) {
      move_to(equation, length);
      const double along = kernels::dot(residual_, direction_);
      return Tangent{last || std::abs(along) <= descent / 2 ? 0 : along};
    };
    find_root(slope, {0, 1024}, 1);
    w_ = trial_;
    if (last) break;
  }
  // A constant x needs P to stay positive along it, even where that is lost in the rounding of V.
  const double least = give == 0 ? epsilon * kernels::max_abs(v) : 0;
  kernels::clamp(eigen_.values(), {least, infinity}, spare_);
  eigen_.assemble(spare_, p);
  return w_;
}

// Exact where V is semidefinite: w = (pos(V) + shift)⁻¹ c, with shift = give + step |w|².
void FractionProx::start(const Equation& equation) {
  eigen_.compute(equation.v);
  rotate(Transpose::yes, equation.c, spare_);
  const auto excess = [&](double shift) {
    Tangent result{shift, 1};
    for (Index i = 0; i < n_; ++i) {
      const double pivot = std::max(eigen_.values()[i], 0.0) + equation.give + shift;
      rotated_[i] = spare_[i] == 0 ? 0 : spare_[i] / pivot;
      const double square = equation.step * rotated_[i] * rotated_[i];
      result.value -= square;
      result.slope += square == 0 ? 0 : 2 * square / pivot;
    }
    return result;
  };
  const double most = std::cbrt(equation.step * kernels::dot(spare_, spare_));
  excess(find_root(excess, {0, most}, most));
  lengthen_start(equation);
  rotate(Transpose::no, rotated_, w_);
  std::ranges::fill(direction_, 0.0);
}

// P gains nothing along V's negative eigenvalues until step * Σ wᵢ² / |λᵢ| reaches 1. Where those are large
// the answer lies just past that ellipsoid, along which Newton's method would only crawl.
void FractionProx::lengthen_start(const Equation& equation) {
  const ConstSpan values = eigen_.values();
  const auto entry = [&](Index i, double pull) { return spare_[i] / (equation.give - pull / values[i]); };
  double squares = 0;
  for (Index i = 0; i < n_ && values[i] < 0; ++i)
    squares -= equation.step * values[i] * spare_[i] * spare_[i];
  if (squares == 0) return;
  const auto room = [&](double pull) {
    Tangent result{1, 0};
    for (Index i = 0; i < n_ && values[i] < 0; ++i) {
      const double used = -equation.step * entry(i, pull) * entry(i, pull) / values[i];
      result.value -= used;
      result.slope += 2 * used / (pull - equation.give * values[i]);
    }
    return result;
  };
  const double most = std::sqrt(squares);
  const double pull = find_root(room, {epsilon * most, most}, most, most);
  for (Index i = 0; i < n_ && values[i] < 0; ++i) {
    if (std::abs(entry(i, pull)) > std::abs(rotated_[i])) rotated_[i] = entry(i, pull);
  }
}

void FractionProx::move_to(const Equation& equation, double length) {
  kernels::axpby(1, w_, length, direction_, trial_);
  for (Index j = 0; j < n_; ++j) {
    kernels::axpby(1, equation.v.subspan(j * n_, n_), equation.step * trial_[j], trial_,
                   Span(matrix_).subspan(j * n_, n_));
  }
  eigen_.compute(matrix_);
  rotate(Transpose::yes, trial_, rotated_);
  for (Index i = 0; i < n_; ++i)
    spare_[i] = (std::max(eigen_.values()[i], 0.0) + equation.give) * rotated_[i];
  rotate(Transpose::no, spare_, residual_);
  kernels::axpy(-1, equation.c, residual_);
}

// In the eigenvectors' basis, pos has the derivative that multiplies each entry by a divided difference.
bool FractionProx::find_direction(const Equation& equation) {
  const double residual = euclidean_length(residual_);
  if (!(residual > 0)) return false;
  const ConstSpan values = eigen_.values();
  // Damping that vanishes with the residual keeps a step from outgrowing w where the Hessian is singular.
  const double damping = residual / (4 * euclidean_length(w_));
  for (Index j = 0; j < n_; ++j) {
    double own = std::max(values[j], 0.0) + equation.give + damping;
    for (Index i = 0; i < n_; ++i) {
      const auto [low, high] = std::minmax(values[i], values[j]);
      const double weight = equation.step * (low > 0 ? 1 : high <= 0 ? 0 : high / (high - low));
      matrix_[j * n_ + i] = weight * rotated_[i] * rotated_[j];
      own += weight * rotated_[i] * rotated_[i];
    }
    matrix_[j * n_ + j] += own;
  }
  if (!cholesky(n_, matrix_)) return false;
  rotate(Transpose::yes, residual_, spare_);
  cholesky_solve(n_, matrix_, spare_);
  for (double& entry : spare_) entry = -entry;
  rotate(Transpose::no, spare_, direction_);
  return true;
}

void FractionProx::rotate(Transpose transpose, ConstSpan in, Span out) const {
  gemm(transpose, Transpose::no, n_, 1, n_, 1, eigen_.vectors().data(), n_, in.data(), n_, 0, out.data(), n_);
}

}  // namespace prox
