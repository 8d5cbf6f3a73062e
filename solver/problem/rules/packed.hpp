#pragma once

#include "solver/problem/function.hpp"

namespace prox {

// A symmetric matrix of order n is packed as its lower triangle, column by column, with the entries off the
// diagonal times √2. That keeps lengths and angles.
inline Index packed_size(Index n) { return n * (n + 1) / 2; }
inline Index packed_index(Index n, Index row, Index col) {
  const Index j = std::min(row, col);
  return j * n - j * (j - 1) / 2 + std::max(row, col) - j;
}
// Packs the symmetric part.
void pack_symmetric(Index n, ConstSpan whole, Span packed);
void unpack_symmetric(Index n, ConstSpan packed, Span whole);

// A function of a square matrix that does not change under transposition, on packed symmetric matrices.
// Its prox keeps symmetry, so every ability carries over.
class Packed final : public Function {
 public:
  Packed(FunctionPtr function, Index order);

  const Function& inner() const { return *function_; }

  Traits traits() const override { return function_->traits(); }
  std::string name() const override { return function_->name(); }
  std::string prox_name() const override { return function_->prox_name(); }
  double value(ConstSpan z) const override { return function_->value(whole(z)); }
  void gradient(ConstSpan z, Span out) const override;
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override;
  void prox(ConstSpan v, double step, Span out) const override;
  double conjugate(ConstSpan y) const override { return function_->conjugate(whole(y)); }
  double dual_gauge(ConstSpan y) const override { return function_->dual_gauge(whole(y)); }
  bool project_dual(Span y) const override;
  void interior_point(Span out) const override;
  void project_sublevel(ConstSpan v, double level, Span out) const override;
  Linear epigraph(Cones& cones, Linears z) const override;

 private:
  Span whole(ConstSpan packed) const;

  FunctionPtr function_;
  Index order_;
  mutable std::vector<double> input_, output_, direction_;
};

}  // namespace prox
