#pragma once

#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/operators/compound.hpp"

namespace prox {

// A summand with a core, as an operator: diag(row_scale) * core * columns.
class Placed final : public Compound {
 public:
  explicit Placed(Summand summand)
      : Compound(summand.core->rows(), summand.columns->cols(), {summand.core, summand.columns}),
        summand_(std::move(summand)) {}

  const Summand& summand() const { return summand_; }

  void apply_add(ConstSpan x, Span out, double factor) const override;
  void adjoint_add(ConstSpan y, Span out, double factor) const override;
  double norm_bound() const override;
  double cost() const override { return summand_.core->cost(); }
  double explicit_entries() const override { return summand_.core->explicit_entries(); }
  Index widest_row() const override { return summand_.core->widest_row(); }
  std::vector<double> column_squares(const Coefficients& weights) const override;
  std::vector<double> row_squares(const Coefficients& weights) const override;
  std::optional<double> tight_frame() const override;
  bool same_as(const Operator& other) const override;
  std::string describe() const override { return summand_.core->describe(); }

 private:
  Matrix make_matrix() const override;
  bool reads_in_place() const { return summand_.columns->is_window() && summand_.columns->scale().is(1); }

  Summand summand_;
  mutable std::vector<double> selected_, unscaled_;
};

// The simplest operator that a summand is.
OperatorPtr from_summand(Summand summand);
// Any operator as one summand, without looking inside a sum or a product.
Summand as_summand(const OperatorPtr& a);

}  // namespace prox
