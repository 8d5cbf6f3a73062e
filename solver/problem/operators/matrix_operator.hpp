#pragma once

#include "solver/problem/operator.hpp"

namespace prox {

// A matrix of data, in whatever layout it came.
class MatrixOperator final : public Operator {
 public:
  explicit MatrixOperator(Matrix data) : Operator(data.rows(), data.cols()), data_(std::move(data)) {}

  const Matrix& data() const { return data_; }

  void apply_add(ConstSpan x, Span out, double factor) const override;
  void adjoint_add(ConstSpan y, Span out, double factor) const override;
  double norm_bound() const override;
  double cost() const override;
  double explicit_entries() const override;
  Index widest_row() const override;
  std::vector<double> column_squares(const Coefficients& weights) const override;
  std::vector<double> row_squares(const Coefficients& weights) const override;
  std::optional<double> tight_frame() const override;
  bool same_as(const Operator& other) const override;
  std::string describe() const override;

 private:
  Matrix make_matrix() const override { return data_; }

  Matrix data_;
  mutable std::optional<double> norm_bound_;
  mutable std::optional<Index> widest_row_;
};

}  // namespace prox
