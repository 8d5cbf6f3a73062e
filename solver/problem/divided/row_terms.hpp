// One more operator and one more function: those of a term whose rows are divided among processes.
#pragma once

#include "solver/problem/divided/team.hpp"
#include "solver/problem/problem.hpp"

namespace prox {

// This process's operators, one above another, of a taller one. A product gives this process's entries,
// and the adjoint sums over the team. Sizes and costs are the team's, except rows(), which is at least 1
// so that no dual vector is empty on one process alone.
class RowMap final : public Operator {
 public:
  RowMap(Team& team, std::vector<OperatorPtr> parts, Index cols);

  Team& team() const { return team_; }
  Index height() const { return height_; }
  // With each part replaced by one of the same rows and `cols` columns.
  OperatorPtr transformed(const std::function<OperatorPtr(const OperatorPtr&)>& change, Index cols) const;
  Matrix gram(ConstSpan weights) const;

  void apply_add(ConstSpan x, Span out, double factor) const override;
  void adjoint_add(ConstSpan y, Span out, double factor) const override;
  double norm_bound() const override;
  double cost() const override { return cost_; }
  double explicit_entries() const override;
  std::vector<double> column_squares(const Coefficients& weights) const override;
  std::vector<double> row_squares(const Coefficients& weights) const override;
  std::string describe() const override;

 private:
  Matrix make_matrix() const override;

  Team& team_;
  std::vector<OperatorPtr> parts_;
  Index height_ = 0;
  double cost_ = 0;
  double entries_ = 0;
  mutable Vector sums_;
};

// This process's functions, each of its own entries. Values and gauges are those of the whole team.
class RowLoss final : public Function {
 public:
  RowLoss(Team& team, std::vector<FunctionPtr> parts, Traits traits, bool by_entry);

  const std::vector<FunctionPtr>& parts() const { return parts_; }
  // Whether the parts of all processes are separable.
  bool by_entry() const { return by_entry_; }
  // Calls visit(part, its entries of each vector...).
  template <class Visit, class... Spans>
  void for_each_part(const Visit& visit, Spans... vectors) const {
    Index first = 0;
    for (const FunctionPtr& part : parts_) {
      visit(*part, vectors.subspan(first, part->size())...);
      first += part->size();
    }
  }

  Traits traits() const override { return traits_; }
  std::string name() const override { return "sum over divided rows"; }
  double value(ConstSpan z) const override;
  void gradient(ConstSpan z, Span out) const override;
  void hessian_product(ConstSpan z, ConstSpan direction, Span out) const override;
  double conjugate(ConstSpan y) const override;
  double dual_gauge(ConstSpan y) const override;
  bool project_dual(Span y) const override;

 private:
  Team& team_;
  std::vector<FunctionPtr> parts_;
  Traits traits_;
  bool by_entry_;
};

inline const RowMap* as_row_map(const Operator& a) { return dynamic_cast<const RowMap*>(&a); }
inline const RowLoss* as_row_loss(const Function& f) { return dynamic_cast<const RowLoss*>(&f); }

// For code that reads a term's entries itself: from what it found on this process's rows to the whole.
// Each changes nothing unless the operator's rows are divided.
Index height_of(const Operator& a);
double sum_over_rows(const Operator& a, double own);
double max_over_rows(const Operator& a, double own);

}  // namespace prox
