#pragma once

#include "solver/problem/operators/compound.hpp"

namespace prox {

// Its parts, one above another.
class Stack final : public Compound {
 public:
  explicit Stack(const std::vector<OperatorPtr>& parts);

  Index top(Index part) const { return tops_[part]; }
  Index part_at(Index row) const { return std::ranges::upper_bound(tops_, row) - tops_.begin() - 1; }

  void apply_add(ConstSpan x, Span out, double factor) const override;
  void adjoint_add(ConstSpan y, Span out, double factor) const override;
  double norm_bound() const override;
  double explicit_entries() const override { return entries_of_parts(); }
  Index widest_row() const override;
  std::vector<double> column_squares(const Coefficients& weights) const override;
  std::vector<double> row_squares(const Coefficients& weights) const override;
  std::string describe() const override { return "[" + describe_parts("; ") + "]"; }

 private:
  Matrix make_matrix() const override;

  std::vector<Index> tops_;
};

}  // namespace prox
