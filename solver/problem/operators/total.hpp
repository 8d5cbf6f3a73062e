#pragma once

#include "solver/problem/operator.hpp"

namespace prox {

// The sum of all entries: a row of ones that is not stored.
class Total final : public Operator {
 public:
  explicit Total(Index cols) : Operator(1, cols) {}

  void apply_add(ConstSpan x, Span out, double factor) const override;
  void adjoint_add(ConstSpan y, Span out, double factor) const override;
  double norm_bound() const override;
  double cost() const override { return static_cast<double>(cols()); }
  double explicit_entries() const override { return cost(); }
  std::optional<double> tight_frame() const override { return cost(); }
  bool same_as(const Operator& other) const override;
  std::string describe() const override;

 private:
  Matrix make_matrix() const override;
};

}  // namespace prox
