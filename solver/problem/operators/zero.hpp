#pragma once

#include "solver/problem/operator.hpp"

namespace prox {

class Zero final : public Operator {
 public:
  using Operator::Operator;

  void apply_add(ConstSpan, Span, double) const override {}
  void adjoint_add(ConstSpan, Span, double) const override {}
  double norm_bound() const override { return 0; }
  double cost() const override { return 0; }
  double explicit_entries() const override { return 0; }
  Index widest_row() const override { return 0; }
  bool same_as(const Operator& other) const override {
    return dynamic_cast<const Zero*>(&other) && other.rows() == rows() && other.cols() == cols();
  }
  std::string describe() const override { return "zero"; }

 private:
  Matrix make_matrix() const override { return Matrix::from_triplets({rows(), cols()}, {}, Order::by_row); }
};

}  // namespace prox
