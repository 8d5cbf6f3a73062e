#include "solver/methods/interior_point/newton_system.hpp"

#include <cmath>
#include <utility>

#include "solver/linalg/kernels.hpp"

namespace prox::conic {
namespace {

using kernels::axpby;
using kernels::axpy;
using kernels::dot;

constexpr int most_refinements = 10;

double norm(ConstSpan v) { return std::sqrt(dot(v, v)); }

}  // namespace

NewtonSystem::NewtonSystem(const ConeProgram& program, const ConeList& cones, Precision precision)
    : program_(program),
      kkt_(program, cones, precision),
      over_z_(program.b.size()),
      directions_(most_refinements, Numbers(kkt_.size() + 1)),
      images_(directions_) {
  for (Numbers* v : {&column_, &row_, &solved_column_}) v->resize(kkt_.size());
  for (Numbers* v : {&right_, &solution_, &residual_, &trial_}) v->resize(kkt_.size() + 1);
}

bool NewtonSystem::factor(const Point& point, double shift) {
  if (!kkt_.factor(point.pair(), shift)) return false;
  tau_ = point.tau;
  kappa_ = point.kappa;
  kkt_.pack(program_.q, program_.b, row_);
  column_ = row_;
  for (Index k = kkt_.first_row(); k < kkt_.size(); ++k) column_[k] = -row_[k];
  solved_column_ = column_;
  kkt_.solve_shifted(solved_column_);
  // The last pivot is corner - row'solved_column, written as a sum of squares so that nothing cancels.
  const ConstSpan z = ConstSpan(solved_column_).subspan(kkt_.first_row(), over_z_.size());
  corner_ = -kappa_ / tau_;
  pivot_ = corner_ - kkt_.multiplier_energy(solved_column_) - shift * dot(z, z);
  for (Index j = 0; j < std::ssize(point.x); ++j) {
    const double xi = point.x[j] / tau_, solved = solved_column_[j];
    row_[j] += 2 * program_.p[j] * xi;
    corner_ -= program_.p[j] * xi * xi;
    pivot_ -= program_.p[j] * (xi + solved) * (xi + solved) + shift * solved * solved;
  }
  return std::isfinite(pivot_);
}

void NewtonSystem::solve_shifted(Span v) const {
  const Span head = v.first(kkt_.size());
  kkt_.solve_shifted(head);
  v.back() = (v.back() - dot(row_, head)) / pivot_;
  axpy(-v.back(), solved_column_, head);
}

void NewtonSystem::multiply(ConstSpan v, Span out) const {
  const ConstSpan head = v.first(kkt_.size());
  kkt_.multiply(head, out.first(kkt_.size()));
  axpy(v.back(), column_, out.first(kkt_.size()));
  out.back() = dot(row_, head) + corner_ * v.back();
}

// Generalised conjugate residuals, preconditioned by the shifted factor. Plain refinement would crawl
// along the few directions in which the matrix is smaller than the shift.
double NewtonSystem::refine(double goal) {
  const auto true_error = [&](ConstSpan v) {
    multiply(v, residual_);
    axpby(1, right_, -1, residual_, residual_);
    return norm(residual_);
  };
  double error = true_error(solution_);
  const double first_error = error;
  trial_ = solution_;
  int used = 0;
  for (int slow = 0; used < most_refinements && error > goal && slow < 3; ++used) {
    Numbers &direction = directions_[used] = residual_, &image = images_[used];
    solve_shifted(direction);
    multiply(direction, image);
    for (int k = 0; k < used; ++k) {
      const double overlap = dot(images_[k], image);
      axpy(-overlap, images_[k], image);
      axpy(-overlap, directions_[k], direction);
    }
    const double inverse = 1 / norm(image);
    if (!std::isfinite(inverse)) break;
    axpby(inverse, image, 0, image, image);
    axpby(inverse, direction, 0, direction, direction);
    const double length = dot(image, residual_);
    axpy(length, direction, trial_);
    axpy(-length, image, residual_);
    const double before = std::exchange(error, norm(residual_));
    slow = error > 0.7 * before ? slow + 1 : 0;
  }
  // The recurrence for the residual drifts where the directions are long.
  if (used > 1) error = true_error(trial_);
  if (!(error < first_error)) return first_error;
  solution_.swap(trial_);
  return error;
}

double NewtonSystem::solve(const Point& right, double goal, Point& step) {
  axpby(1, right.z, -1, right.s, over_z_);
  kkt_.pack(right.x, over_z_, right_);
  right_.back() = right.tau - right.kappa / tau_;
  solution_ = right_;
  solve_shifted(solution_);
  const double error = refine(std::max(goal, 4 * epsilon * norm(right_)));
  kkt_.unpack(solution_, step.x, step.z);
  kkt_.scaled_multipliers(solution_, step.s);
  axpby(1, right.s, -1, step.s, step.s);
  step.tau = solution_.back();
  step.kappa = (right.kappa - kappa_ * step.tau) / tau_;
  return error;
}

}  // namespace prox::conic
