#pragma once

#include "solver/problem/operators/compound.hpp"

namespace prox {

class Adjoint final : public Compound {
 public:
  explicit Adjoint(const OperatorPtr& of) : Compound(of->cols(), of->rows(), {of}) {}

  const OperatorPtr& of() const { return parts()[0]; }

  void apply_add(ConstSpan x, Span out, double factor) const override { of()->adjoint_add(x, out, factor); }
  void adjoint_add(ConstSpan y, Span out, double factor) const override { of()->apply_add(y, out, factor); }
  double norm_bound() const override { return of()->norm_bound(); }
  double explicit_entries() const override { return of()->explicit_entries(); }
  std::vector<double> column_squares(const Coefficients& weights) const override {
    return of()->row_squares(weights);
  }
  std::vector<double> row_squares(const Coefficients& weights) const override {
    return of()->column_squares(weights);
  }
  std::optional<double> tight_frame() const override {
    return rows() == cols() ? of()->tight_frame() : std::nullopt;
  }
  std::string describe() const override { return "transposed " + of()->describe(); }

 private:
  Matrix make_matrix() const override { return of()->matrix().transposed(); }
};

}  // namespace prox
