#pragma once

#include "solver/problem/operators/compound.hpp"

namespace prox {

// outer * inner, where `compose` finds nothing simpler.
class Product final : public Compound {
 public:
  Product(const OperatorPtr& outer, const OperatorPtr& inner)
      : Compound(outer->rows(), inner->cols(), {outer, inner}) {}

  const OperatorPtr& outer() const { return parts()[0]; }
  const OperatorPtr& inner() const { return parts()[1]; }

  void apply_add(ConstSpan x, Span out, double factor) const override;
  void adjoint_add(ConstSpan y, Span out, double factor) const override;
  double norm_bound() const override { return outer()->norm_bound() * inner()->norm_bound(); }
  double explicit_entries() const override;
  Index widest_row() const override;
  std::optional<double> tight_frame() const override;
  std::string describe() const override { return "(" + describe_parts(") * (") + ")"; }

 private:
  Matrix make_matrix() const override;

  mutable std::vector<double> between_;
};

}  // namespace prox
