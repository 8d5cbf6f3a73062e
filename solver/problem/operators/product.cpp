#include "solver/problem/operators/product.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/entries.hpp"
#include "solver/problem/operators/explicit_rows.hpp"

namespace prox {
namespace {

// One product with a unit vector for each row or each column, whichever are fewer.
Matrix by_products(const Operator& a) {
  const bool by_row = a.rows() < a.cols();
  const Index lines = std::min(a.rows(), a.cols()), length = std::max(a.rows(), a.cols());
  std::vector<double> values(lines * length), unit(lines);
  for (Index k = 0; k < lines; ++k) {
    const Span line = Span(values).subspan(k * length, length);
    unit[k] = 1;
    by_row ? a.adjoint_add(unit, line, 1) : a.apply_add(unit, line, 1);
    unit[k] = 0;
  }
  return Matrix::dense({a.rows(), a.cols()}, std::move(values), by_row ? Order::by_row : Order::by_column);
}

}  // namespace

void Product::apply_add(ConstSpan x, Span out, double factor) const {
  between_.resize(inner()->rows());
  inner()->apply(x, between_);
  outer()->apply_add(between_, out, factor);
}

void Product::adjoint_add(ConstSpan y, Span out, double factor) const {
  between_.resize(inner()->rows());
  outer()->adjoint(y, between_);
  inner()->adjoint_add(between_, out, factor);
}

double Product::explicit_entries() const {
  const double in_a_row = std::min(static_cast<double>(cols()), inner()->explicit_entries());
  return std::min(outer()->explicit_entries() * static_cast<double>(inner()->widest_row()),
                  static_cast<double>(rows()) * in_a_row);
}

Index Product::widest_row() const { return std::min(cols(), outer()->widest_row() * inner()->widest_row()); }

std::optional<double> Product::tight_frame() const {
  const auto of_outer = outer()->tight_frame();
  const auto of_inner = of_outer ? inner()->tight_frame() : std::nullopt;
  return of_inner ? *of_outer * *of_inner : frame_of_single_row(*this);
}

Matrix Product::make_matrix() const {
  // A few rows or columns of a fast transform must not cost the whole of its matrix.
  const double whole = std::max(outer()->explicit_entries(), inner()->explicit_entries());
  const bool dense = explicit_entries() == static_cast<double>(rows()) * static_cast<double>(cols());
  if (dense && whole > 2 * explicit_entries() && whole > 50 * cost()) return by_products(*this);
  const Matrix product = explicit_product(*outer(), *inner())->matrix();
  return static_cast<double>(product.stored()) > explicit_entries() ? to_sparse(product, Order::by_row)
                                                                    : product;
}

}  // namespace prox
