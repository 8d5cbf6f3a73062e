#pragma once

#include "solver/problem/operators/compound.hpp"

namespace prox {

class Sum final : public Compound {
 public:
  explicit Sum(const std::vector<OperatorPtr>& parts) : Compound(parts[0]->rows(), parts[0]->cols(), parts) {}

  // Whether a part is a product. Such a sum stays whole when it is scaled or sliced, so that it can
  // still be recognised wherever it is used again.
  bool is_deep() const;

  void apply_add(ConstSpan x, Span out, double factor) const override;
  void adjoint_add(ConstSpan y, Span out, double factor) const override;
  double norm_bound() const override;
  double explicit_entries() const override;
  Index widest_row() const override;
  std::vector<double> column_squares(const Coefficients& weights) const override;
  std::vector<double> row_squares(const Coefficients& weights) const override;
  std::optional<double> tight_frame() const override;
  std::string describe() const override { return describe_parts(" + "); }

 private:
  Matrix make_matrix() const override;
  bool parts_read_apart() const;
};

}  // namespace prox
