#pragma once

#include "solver/problem/operators/matrix_operator.hpp"

namespace prox {

// One matrix A applied to each column of X (X to A X) or to each row of X (X to X A').
class Kronecker final : public Operator {
 public:
  enum class Over { columns, rows };

  Kronecker(const Matrix& factor, Index copies, Over over)
      : Operator(factor.rows() * copies, factor.cols() * copies),
        factor_(factor),
        copies_(copies),
        over_(over) {}

  const Matrix& factor() const { return factor_.data(); }
  Index copies() const { return copies_; }
  Over over() const { return over_; }

  void apply_add(ConstSpan x, Span out, double factor) const override;
  void adjoint_add(ConstSpan y, Span out, double factor) const override;
  double norm_bound() const override { return factor_.norm_bound(); }
  double cost() const override { return factor_.cost() * static_cast<double>(copies_); }
  double explicit_entries() const override {
    return factor_.explicit_entries() * static_cast<double>(copies_);
  }
  Index widest_row() const override { return factor_.widest_row(); }
  std::vector<double> column_squares(const Coefficients& weights) const override;
  std::vector<double> row_squares(const Coefficients& weights) const override;
  std::optional<double> tight_frame() const override { return factor_.tight_frame(); }
  bool same_as(const Operator& other) const override;
  std::string describe() const override;

 private:
  Matrix make_matrix() const override;
  void product_add(bool transposed, ConstSpan x, Span out, double factor) const;
  std::vector<double> squares(const Matrix& a, const Coefficients& weights) const;
  // Where entry i of a copy lies, among `length` of them.
  Index place(Index copy, Index i, Index length) const {
    return over_ == Over::columns ? copy * length + i : i * copies_ + copy;
  }

  MatrixOperator factor_;
  Index copies_;
  Over over_;
  mutable std::vector<double> input_, output_;
};

}  // namespace prox
