#include "solver/problem/operator.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

constexpr double most_entries_for_exact_squares = 4e6;

// A fixed sequence in [-1, 1), so that results repeat.
class Noise {
 public:
  double next() {
    state_ = state_ * 6364136223846793005U + 1442695040888963407U;
    return static_cast<double>(state_ >> 11) * 0x1p-52 - 1;
  }

 private:
  std::uint64_t state_ = 1;
};

// The square of a product with random signs has the wanted sum as its mean.
template <class Product>
std::vector<double> estimate_squares(Index inputs, Index outputs, const Coefficients& weights,
                                     const Product& product) {
  constexpr int probes = 16;
  Noise noise;
  std::vector<double> signs(inputs), image(outputs), squares(outputs);
  for (int probe = 0; probe < probes; ++probe) {
    for (Index i = 0; i < inputs; ++i) signs[i] = std::copysign(std::sqrt(weights[i]), noise.next());
    product(signs, image);
    kernels::product_add(1.0 / probes, image, image, squares);
  }
  return squares;
}

// From above, by bisection on the signs of the pivots.
double largest_eigenvalue(ConstSpan diagonal, ConstSpan beside) {
  Interval range{0, kernels::max_abs(diagonal) + 2 * kernels::max_abs(beside)};
  for (int step = 0; step < 52; ++step) {
    const double middle = (range.low + range.high) / 2;
    double pivot = middle - diagonal[0];
    for (Index i = 1; i < std::ssize(diagonal) && pivot > 0; ++i) {
      pivot = middle - diagonal[i] - beside[i - 1] * (beside[i - 1] / pivot);
    }
    (pivot > 0 ? range.high : range.low) = middle;
  }
  return range.high;
}

}  // namespace

void Operator::apply(ConstSpan x, Span out) const {
  std::ranges::fill(out, 0.0);
  apply_add(x, out, 1);
}

void Operator::adjoint(ConstSpan y, Span out) const {
  std::ranges::fill(out, 0.0);
  adjoint_add(y, out, 1);
}

const Matrix& Operator::matrix() const {
  if (!matrix_) {
    const Matrix made = make_matrix();
    matrix_ = made.low_rank() ? to_dense(made) : made.is_sparse() ? to_sparse(made, Order::by_row) : made;
  }
  return *matrix_;
}

std::vector<double> Operator::column_squares(const Coefficients& weights) const {
  if (matrix_ || explicit_entries() <= most_entries_for_exact_squares)
    return prox::column_squares(matrix(), weights);
  return estimate_squares(rows_, cols_, weights, [&](ConstSpan y, Span out) { adjoint(y, out); });
}

std::vector<double> Operator::row_squares(const Coefficients& weights) const {
  if (matrix_ || explicit_entries() <= most_entries_for_exact_squares) {
    return prox::column_squares(matrix().transposed(), weights);
  }
  return estimate_squares(cols_, rows_, weights, [&](ConstSpan x, Span out) { apply(x, out); });
}

double spectral_norm(const Operator& a) {
  if (a.rows() == 0 || a.cols() == 0) return 0;
  if (const auto frame = a.tight_frame()) return std::sqrt(*frame);
  const double bound = a.norm_bound();
  if (bound == 0 || !std::isfinite(bound)) return bound;

  // Lanczos on A'A / bound², which cannot overflow.
  std::vector<double> previous(a.cols()), current(a.cols()), next(a.cols()), image(a.rows()), diagonal,
      beside;
  Noise noise;
  for (double& entry : next) entry = noise.next();
  double length = std::sqrt(kernels::dot(next, next)), estimate = 0, rise = 0;
  constexpr int most_steps = 300;
  for (int step = 0, quiet_steps = 0; step < most_steps; ++step) {
    previous.swap(current);
    kernels::axpby(1 / length, next, 0, next, current);
    std::ranges::fill(image, 0.0);
    a.apply_add(current, image, 1 / bound);
    kernels::axpby(-length, previous, 0, previous, next);
    a.adjoint_add(image, next, 1 / bound);
    diagonal.push_back(kernels::dot(current, next));
    kernels::axpy(-diagonal.back(), current, next);
    length = std::sqrt(kernels::dot(next, next));
    rise = largest_eigenvalue(diagonal, beside) - estimate;
    estimate += rise;
    quiet_steps = rise <= 1e-12 * estimate ? quiet_steps + 1 : 0;
    if (quiet_steps == 3 || length <= 1e-13 * estimate)
      return bound * std::min(1.0, std::sqrt(estimate) * (1 + 1e-10));
    beside.push_back(length);
  }
  // The top of the spectrum is a continuum, where the error falls as 1 / steps².
  return bound * std::min(1.0, std::sqrt(estimate + 2 * most_steps * rise) * (1 + 1e-4));
}

}  // namespace prox
