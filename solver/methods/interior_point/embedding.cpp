#include "solver/methods/interior_point/embedding.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox::conic {
namespace {

using kernels::axpby;
using kernels::axpy;
using kernels::dot;
using kernels::max_abs;

constexpr double boundary_share = 0.99;
constexpr double short_step = 0.1;
constexpr double least_step = 1e-4;

ConeList make_cones(const ConeProgram& program) {
  ConeList cones;
  for (const ConeBlock& block : program.cones) cones.push_back(make_cone(block));
  return cones;
}

}  // namespace

Embedding::Embedding(const ConeProgram& program, double shift, Precision precision)
    : program_(program),
      cones_(make_cones(program)),
      system_(program, cones_, precision),
      shift_(shift),
      precision_(precision),
      point_(program),
      residuals_(program),
      right_(program),
      predictor_(program),
      step_(program),
      trial_(program) {
  for (Index k = 0; k < std::ssize(cones_); ++k) {
    cones_[k]->centre(program.cones[k].of(Span(point_.s)));
    degree_ += cones_[k]->degree();
  }
  point_.z = point_.s;
  point_.tau = point_.kappa = 1;
  measure();
}

double Embedding::complementarity(const Point& point) const {
  return (dot(point.s, point.z) + point.tau * point.kappa) / degree_;
}

void Embedding::measure_residuals_exactly() {
  const auto& [x, s, z, tau, kappa] = point_;
  ExtendedVector primal = extended(s), dual(x.size());
  DoubleDouble gap = kernels::weighted_dot(program_.p, x, x) / tau + kappa;
  for (std::size_t i = 0; i < s.size(); ++i) {
    primal[i] -= exact_product(tau, program_.b[i]);
    gap += exact_product(program_.b[i], z[i]);
  }
  for (std::size_t j = 0; j < x.size(); ++j) {
    dual[j] = exact_product(tau, program_.q[j]) + exact_product(program_.p[j], x[j]);
    gap += exact_product(program_.q[j], x[j]);
  }
  extended_multiply_add(program_.a, extended(x), primal);
  extended_multiply_add(program_.a.transposed(), extended(z), dual);
  round_into(primal, residuals_.z);
  round_into(dual, residuals_.x);
  residuals_.tau = gap.rounded();
}

void Embedding::measure() {
  const auto& [x, s, z, tau, kappa] = point_;
  const double qx = dot(program_.q, x), bz = dot(program_.b, z);
  const double square = kernels::weighted_dot(program_.p, x, x) / tau;
  residuals_.tau = qx + bz + square + kappa;
  mu_ = complementarity(point_);

  residuals_.z = s;
  multiply_add(program_.a, x, residuals_.z);
  kernels::product(program_.p, x, residuals_.x);
  const double pull = max_abs(residuals_.x);
  distances_.unbounded = qx < 0 ? std::max(max_abs(residuals_.z), pull) / -qx : infinity;
  axpy(-tau, program_.b, residuals_.z);

  std::ranges::fill(residuals_.x, 0.0);
  multiply_transposed_add(program_.a, z, residuals_.x);
  distances_.infeasible = bz < 0 ? max_abs(residuals_.x) / -bz : infinity;
  kernels::product_add(1, program_.p, x, residuals_.x);
  axpy(tau, program_.q, residuals_.x);

  if (precision_ == Precision::extended) measure_residuals_exactly();

  const double primal = max_abs(residuals_.z), dual = max_abs(residuals_.x);
  const double objective = std::abs((qx + square / 2) / tau + program_.constant);
  const double gap = std::max(dot(s, z) / tau, std::abs(qx + bz + square)) / tau;
  residual_size_ = std::max(primal, dual);
  distances_.optimal =
      std::max({primal / (tau + max_abs(x)), dual / (tau + max_abs(z)), gap / std::max(objective, 1e-4)});
}

// Aims at sigma * μ, with `weight` times the second-order terms of the predictor.
void Embedding::find_step(double sigma, double weight, Point& step) {
  if (sigma == 0 && weight == 0) {
    right_.s = point_.s;
  } else {
    for (Index k = 0; k < std::ssize(cones_); ++k) {
      const ConeBlock& block = program_.cones[k];
      cones_[k]->residual(point_.pair(block), sigma * mu_, predictor_.pair(block), weight,
                          block.of(Span(right_.s)));
    }
  }
  for (double& entry : right_.s) entry = -entry;
  axpby(sigma - 1, residuals_.x, 0, residuals_.x, right_.x);
  axpby(sigma - 1, residuals_.z, 0, residuals_.z, right_.z);
  right_.tau = (sigma - 1) * residuals_.tau;
  right_.kappa = sigma * mu_ - point_.tau * point_.kappa - weight * predictor_.tau * predictor_.kappa;
  system_.solve(right_, (&step == &predictor_ ? 1e-2 : 1e-4) * mu_, step);
}

double Embedding::reach(const Point& step, double most) {
  if (!std::isfinite(max_abs(step.x) + max_abs(step.s) + max_abs(step.z) + step.tau)) return 0;
  if (step.tau < 0) most = std::min(most, -point_.tau / step.tau);
  if (step.kappa < 0) most = std::min(most, -point_.kappa / step.kappa);
  for (Index k = 0; k < std::ssize(cones_); ++k) {
    most = cones_[k]->reach(point_.pair(program_.cones[k]), step.pair(program_.cones[k]), most);
  }
  return most;
}

// Leaves the end of the longest well-centred step in trial_, and returns its length.
double Embedding::move(double sigma, double weight) {
  find_step(sigma, weight, step_);
  double length = boundary_share * reach(step_, 1 / boundary_share);
  while (length >= least_step) {
    axpby(1, point_.s, length, step_.s, trial_.s);
    axpby(1, point_.z, length, step_.z, trial_.z);
    trial_.tau = point_.tau + length * step_.tau;
    trial_.kappa = point_.kappa + length * step_.kappa;
    const double mu = complementarity(trial_);
    Index k = 0;
    while (k < std::ssize(cones_) && cones_[k]->is_centred(trial_.pair(program_.cones[k]), mu)) ++k;
    if (k == std::ssize(cones_)) break;
    length *= length > 0.5 ? 0.9 : 0.7;
  }
  axpby(1, point_.x, length, step_.x, trial_.x);
  return length;
}

bool Embedding::factor() { return is_factored_ = is_factored_ || system_.factor(point_, shift_); }

const Point* Embedding::projected(bool complementary) {
  if (!factor()) return nullptr;
  const double share = complementary ? 1 : 0;
  axpby(-share, point_.s, 0, point_.s, right_.s);
  axpby(-1, residuals_.x, 0, residuals_.x, right_.x);
  axpby(-1, residuals_.z, 0, residuals_.z, right_.z);
  right_.tau = -share * residuals_.tau;
  right_.kappa = -share * point_.tau * point_.kappa;
  system_.solve(right_, 0, step_);
  axpby(1, point_.x, 1, step_.x, trial_.x);
  axpby(1, point_.z, 1, step_.z, trial_.z);
  trial_.tau = point_.tau + step_.tau;
  return trial_.tau > 0 && std::isfinite(max_abs(trial_.x) + max_abs(trial_.z)) ? &trial_ : nullptr;
}

bool Embedding::advance() {
  const bool at_rounding_level =
      mu_ < (precision_ == Precision::plain ? 1e-8 : 1e-14) * residual_size_ || mu_ < 1e-40;
  if (steps_without_gain_ >= 10 || at_rounding_level || !factor()) return false;
  find_step(0, 0, predictor_);
  const double predicted = reach(predictor_, 1);
  const double sigma = std::pow(1 - predicted, 3);
  double length = move(sigma, predicted < short_step ? predicted : 1);
  if (length < short_step) length = move(std::max(sigma, 0.5), 0);
  if (length < short_step) length = move(1, 0);
  if (!(length >= least_step)) return false;
  std::swap(point_, trial_);
  is_factored_ = false;
  measure();
  ++steps_without_gain_;
  if (mu_ < 0.5 * mu_at_last_gain_) {
    mu_at_last_gain_ = mu_;
    steps_without_gain_ = 0;
  }
  return true;
}

}  // namespace prox::conic
