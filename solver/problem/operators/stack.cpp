#include "solver/problem/operators/stack.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/selection.hpp"

namespace prox {
namespace {

Index rows_of(const std::vector<OperatorPtr>& parts) {
  Index rows = 0;
  for (const OperatorPtr& part : parts) rows += part->rows();
  return rows;
}

}  // namespace

Stack::Stack(const std::vector<OperatorPtr>& parts)
    : Compound(rows_of(parts), parts[0]->cols(), parts), tops_{0} {
  for (const OperatorPtr& part : parts) tops_.push_back(tops_.back() + part->rows());
}

void Stack::apply_add(ConstSpan x, Span out, double factor) const {
  for (Index k = 0; k < std::ssize(parts()); ++k)
    parts()[k]->apply_add(x, out.subspan(tops_[k], parts()[k]->rows()), factor);
}

void Stack::adjoint_add(ConstSpan y, Span out, double factor) const {
  for (Index k = 0; k < std::ssize(parts()); ++k)
    parts()[k]->adjoint_add(y.subspan(tops_[k], parts()[k]->rows()), out, factor);
}

double Stack::norm_bound() const {
  double bound = 0;
  for (const OperatorPtr& part : parts()) bound = std::hypot(bound, part->norm_bound());
  return bound;
}

Index Stack::widest_row() const {
  Index width = 0;
  for (const OperatorPtr& part : parts()) width = std::max(width, part->widest_row());
  return width;
}

std::vector<double> Stack::column_squares(const Coefficients& weights) const {
  std::vector<double> squares(cols());
  for (Index k = 0; k < std::ssize(parts()); ++k) {
    const Selection own(parts()[k]->rows(), rows(), tops_[k], 1);
    kernels::axpy(1, parts()[k]->column_squares(own.select(weights)), squares);
  }
  return squares;
}

std::vector<double> Stack::row_squares(const Coefficients& weights) const {
  std::vector<double> squares(rows());
  for (Index k = 0; k < std::ssize(parts()); ++k)
    std::ranges::copy(parts()[k]->row_squares(weights), squares.begin() + tops_[k]);
  return squares;
}

Matrix Stack::make_matrix() const {
  std::vector<Matrix> matrices;
  for (const OperatorPtr& part : parts()) matrices.push_back(part->matrix());
  return stack_rows(matrices);
}

}  // namespace prox
