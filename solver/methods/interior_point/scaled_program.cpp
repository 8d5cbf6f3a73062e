#include "solver/methods/interior_point/scaled_program.hpp"

#include <cmath>
#include <numbers>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/methods/interior_point/cone.hpp"

namespace prox::conic {
namespace {

double factor_of(double log, Precision precision) {
  return precision == Precision::plain ? std::exp(log) : std::exp2(std::round(log / std::numbers::ln2));
}

Matrix row_transform(const ConeProgram& program, ConstSpan logs, Precision precision) {
  std::vector<Triplet> entries;
  for (const ConeBlock& cone : program.cones) {
    const Index a = cone.first, b = cone.first + 1;
    const bool rotated = cone.kind == ConeKind::rotated;
    const bool is_free = cone.is_linear() || cone.kind == ConeKind::second_order;
    for (Index i = a + (rotated ? 2 : 0); i < a + cone.size; ++i)
      entries.push_back({i, i, factor_of(logs[i], is_free ? precision : Precision::plain)});
    if (rotated) {
      const double half_a = std::exp(logs[a]) / 2, half_b = std::exp(logs[b]) / 2;
      entries.insert(entries.end(), {{a, a, half_a}, {a, b, half_b}, {b, a, half_a}, {b, b, -half_b}});
    }
    // Scaling z against y in x <= y log(z / y) shifts x by a multiple of y.
    if (cone.kind == ConeKind::exponential)
      entries.push_back({a + 2, a, std::exp(logs[a]) * (logs[b] - logs[a])});
  }
  return Matrix::from_triplets({program.a.rows(), program.a.rows()}, entries, Order::by_row);
}

}  // namespace

ScaledProgram::ScaledProgram(const ConeProgram& original, const Units& units, Numbers origin,
                             Precision precision)
    : program_(original),
      rows_(row_transform(original, units.rows, precision)),
      cols_(units.cols),
      objective_(factor_of(units.objective, precision)),
      origin_(std::move(origin)) {
  origin_.resize(cols_.size());
  for (Index j = 0; j < std::ssize(cols_); ++j) {
    const double pull = original.p[j] * origin_[j];
    cols_[j] = factor_of(cols_[j], precision);
    program_.constant += (original.q[j] + pull / 2) * origin_[j];
    program_.q[j] = (original.q[j] + pull) * cols_[j] * objective_;
    program_.p[j] = original.p[j] * cols_[j] * objective_ * cols_[j];
  }
  program_.constant *= objective_;
  program_.a = to_sparse(multiply(rows_, scale(original.a, 1.0, cols_)), Order::by_row);
  Numbers b = original.b;
  if (kernels::max_abs(origin_) > 0) {
    ExtendedVector slacks = extended(b);
    extended_multiply_add(original.a, extended(origin_), slacks, -1);
    round_into(slacks, b);
  }
  std::ranges::fill(program_.b, 0.0);
  multiply_add(rows_, b, program_.b);
  for (ConeBlock& cone : program_.cones) {
    if (cone.kind == ConeKind::rotated) cone.kind = ConeKind::second_order;
  }
}

void ScaledProgram::tighten(double linear_margin, double curved_margin) {
  Numbers centre(program_.b.size());
  for (const ConeBlock& cone : program_.cones) {
    make_cone(cone)->centre(cone.of(Span(centre)));
    kernels::axpy(cone.is_linear() ? -linear_margin : -curved_margin, cone.of(Span(centre)),
                  cone.of(Span(program_.b)));
  }
}

Numbers ScaledProgram::direction(ConstSpan x, double tau) const {
  Numbers result(x.size());
  kernels::product_add(1 / tau, cols_, x, result);
  return result;
}

Numbers ScaledProgram::point(ConstSpan x, double tau) const {
  Numbers result = direction(x, tau);
  kernels::axpy(1, origin_, result);
  return result;
}

Numbers ScaledProgram::multipliers(ConstSpan z, double tau) const {
  Numbers result(z.size());
  multiply_transposed_add(rows_, z, result, 1 / (tau * objective_));
  return result;
}

}  // namespace prox::conic
