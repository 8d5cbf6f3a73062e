#include "solver/methods/interior_point/piecewise/path.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox::pieces {
namespace {

using kernels::axpy;

// How far a value is from where its piece would have it; 0 if that is not known.
double distance_to_corner(const Piece& piece, double value) {
  const double outside = std::max({piece.lower - value, value - piece.upper, 0.0});
  if (piece.left < piece.right) return std::max(outside, std::abs(value - piece.kink));
  return std::max(outside, piece.curvature > 0 ? std::abs(value - piece.centre) : 0);
}

// The mean of the positive numbers.
class Mean {
 public:
  void add(double value) {
    sum_ += value > 0 ? value : 0;
    count_ += value > 0;
  }
  bool is_known() const { return count_ > 0; }
  double value() const { return count_ > 0 ? sum_ / static_cast<double>(count_) : 1; }

 private:
  double sum_ = 0;
  Index count_ = 0;
};

}  // namespace

Path::Path(const PieceProgram& program, Side side)
    : program_(program),
      side_(side),
      n_(program.a.cols()),
      matrix_(NormalMatrix::of(side == Side::variables ? program.a : program.a.transposed())),
      imbalance_(n_) {
  for (Numbers* v : {&values_, &slopes_, &curvatures_, &weights_, &shifts_, &d_values_, &d_slopes_})
    v->resize(n_ + program.a.rows());
  start();
}

// The units come from how far the start is from the corners, and from what a move of that size costs.
void Path::start() {
  for (Index j = 0; j < n_; ++j) {
    const Piece piece = program_.piece(j);
    values_[j] =
        program_.start.empty() ? Interval{piece.lower, piece.upper}.clamp(piece.centre) : program_.start[j];
  }
  std::ranges::copy(program_.b, of_rows(values_).begin());
  multiply_add(program_.a, x(), of_rows(values_));

  Numbers& norms = weights_;
  std::ranges::fill(of_variables(norms), 1.0);
  std::ranges::transform(column_squares(program_.a.transposed()), of_rows(norms).begin(),
                         [](double v) { return v > 0 ? std::sqrt(v) : 1; });
  Mean distance, cost, square_cost;
  for (Index e = 0; e < std::ssize(values_); ++e) {
    const Piece piece = program_.piece(e);
    const double gone = distance_to_corner(piece, values_[e]) / norms[e];
    if (e >= n_ || program_.start.empty()) distance.add(gone);
    cost.add(norms[e] * std::max(std::abs(piece.left), std::abs(piece.right)));
    square_cost.add(norms[e] * norms[e] * piece.curvature);
  }
  const double size = distance.value();
  const double mu = cost.is_known() ? size * cost.value() : size * size * square_cost.value();
  natural_step_ = size * size / mu;

  for (Index e = 0; e < std::ssize(values_); ++e) {
    const Piece piece = program_.piece(e);
    if (piece.lower == piece.upper) {
      equalities_.push_back(e);
      values_[e] = piece.lower;
      continue;
    }
    const double value = values_[e];
    curvatures_[e] = piece.curvature;
    is_linear_ = is_linear_ && piece.curvature == 0;
    slopes_[e] = piece.curvature * (value - piece.centre) + kinks_.add(e, piece, value, mu) +
                 lower_.add(e, value - piece.lower, size * norms[e], mu) +
                 upper_.add(e, piece.upper - value, size * norms[e], mu);
  }
  std::ranges::copy(of_variables(slopes_), imbalance_.begin());
  multiply_transposed_add(program_.a, of_rows(slopes_), imbalance_);
}

bool Path::factor() {
  weights_ = curvatures_;
  kinks_.add_weights(weights_);
  lower_.add_weights(weights_);
  upper_.add_weights(weights_);
  if (gap_ == infinity) gap_ = kinks_.move(0, 0) + lower_.move(0, 0) + upper_.move(0, 0);
  if (side_ == Side::variables) return matrix_->factor(of_variables(weights_), of_rows(weights_));
  const Index count = std::ssize(weights_);
#pragma omp simd
  for (Index e = 0; e < count; ++e) weights_[e] = 1 / (weights_[e] + 1e-150);
  for (const Index e : equalities_) weights_[e] = 0;
  return matrix_->factor(of_rows(weights_), of_variables(weights_));
}

// The rows' values stay A x + b.
void Path::solve_for_variables() {
  const Span dx = of_variables(d_values_), dz = of_rows(d_values_);
  kernels::axpby(1, of_rows(slopes_), 1, of_rows(shifts_), dz);
  kernels::axpby(1, of_variables(slopes_), 1, of_variables(shifts_), dx);
  matrix_->multiply_transposed_add(dz, dx);
  for (double& entry : dx) entry = -entry;
  matrix_->solve(dx);
  std::ranges::fill(dz, 0.0);
  matrix_->multiply_add(dx, dz);
}

// The rows' values are unknowns of their own, and the step takes them to A x + b.
void Path::solve_for_rows() {
  const Index m = program_.a.rows();
  const double *const w = weights_.data(), *const shift = shifts_.data();
  double *const dv = d_values_.data(), *const dy = d_slopes_.data();
#pragma omp simd
  for (Index j = 0; j < n_; ++j) {
    dy[j] = imbalance_[j] + shift[j];
    dv[j] = values_[j] - w[j] * dy[j];
  }
#pragma omp simd
  for (Index e = n_; e < n_ + m; ++e) dy[e] = program_.b[e - n_] - values_[e] + w[e] * shift[e];
  matrix_->multiply_transposed_add(of_variables(d_values_), of_rows(d_slopes_));
  matrix_->solve(of_rows(d_slopes_));
  matrix_->multiply_add(of_rows(d_slopes_), of_variables(d_slopes_));
#pragma omp simd
  for (Index j = 0; j < n_; ++j) {
    dv[j] = -w[j] * dy[j];
    dy[j] = shift[j] - dy[j];
  }
#pragma omp simd
  for (Index e = n_; e < n_ + m; ++e) dv[e] = w[e] * (dy[e] - shift[e]);
}

Reach Path::find_step(double target, double weight) {
  std::ranges::fill(shifts_, 0.0);
  kinks_.add_shifts(target, weight, shifts_);
  lower_.add_shifts(target, weight, shifts_);
  upper_.add_shifts(target, weight, shifts_);
  side_ == Side::variables ? solve_for_variables() : solve_for_rows();
  return kinks_.follow(d_values_, lower_.follow(d_values_, upper_.follow(d_values_, {})));
}

// A square ties a slope to its value, and then both must take one step.
std::pair<double, double> Path::lengths(const Reach& reach, double share) const {
  const double primal = share / std::max(reach.primal, share), dual = share / std::max(reach.dual, share);
  return is_linear_ ? std::pair(primal, dual) : std::pair(std::min(primal, dual), std::min(primal, dual));
}

void Path::move(double primal, double dual) {
  gap_ = kinks_.move(primal, dual) + lower_.move(primal, dual) + upper_.move(primal, dual);
  axpy(primal, d_values_, values_);
  if (side_ == Side::variables) {
    kernels::product_add(1, weights_, d_values_, shifts_);
    axpy(dual, shifts_, slopes_);
  } else {
    axpy(dual, d_slopes_, slopes_);
    for (double& entry : imbalance_) entry *= 1 - dual;
  }
  infeasibility_ *= 1 - std::min(primal, dual);
}

bool Path::advance() {
  if (short_steps_ > 5 || !factor()) return false;
  const Reach predictor = find_step(0, 0);
  const auto [p, d] = lengths(predictor, 1);
  const double predicted = gap_ + p * predictor.by_primal + d * predictor.by_dual + p * d * predictor.by_both;
  const auto pairs = static_cast<double>(kinks_.pairs() + lower_.pairs() + upper_.pairs());
  const double target = pairs > 0 ? std::pow(std::clamp(predicted / gap_, 0.0, 1.0), 3) * gap_ / pairs : 0;
  const Reach step = find_step(target, 1);
  if (!std::isfinite(step.by_both) || !kernels::all_finite(of_variables(d_values_))) return false;
  const auto [primal, dual] = lengths(step, 0.99);
  move(primal, dual);
  short_steps_ = std::min(primal, dual) < 0.01 ? short_steps_ + 1 : 0;
  return true;
}

Numbers Path::balanced_slopes(ConstSpan imbalance) {
  Numbers slopes = slopes_;
  if (side_ == Side::rows || !factor()) return slopes;
  std::ranges::fill(d_values_, 0.0);
  std::ranges::copy(imbalance, d_values_.begin());
  matrix_->solve(of_variables(d_values_));
  matrix_->multiply_add(of_variables(d_values_), of_rows(d_values_));
  kernels::product_add(-1, weights_, d_values_, slopes);
  return slopes;
}

double Path::objective() const {
  double sum = program_.constant;
  for (Index e = 0; e < std::ssize(values_); ++e) {
    const Piece piece = program_.piece(e);
    sum += piece.value(Interval{piece.lower, piece.upper}.clamp(values_[e]));
  }
  return sum;
}

// The objective costs a pass over the pieces, so it is found again only when the old one would pass.
bool Path::is_within(double share) {
  if (infeasibility_ > share || gap_ > share * objective_size_) return false;
  objective_size_ = std::abs(objective());
  return gap_ <= share * objective_size_;
}

}  // namespace prox::pieces
