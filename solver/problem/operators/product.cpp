#include "solver/problem/operators/product.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/entries.hpp"
#include "solver/problem/operators/explicit_rows.hpp"

namespace prox {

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
  const Matrix product = explicit_product(*outer(), *inner())->matrix();
  return static_cast<double>(product.stored()) > explicit_entries() ? to_sparse(product, Order::by_row)
                                                                    : product;
}

}  // namespace prox
