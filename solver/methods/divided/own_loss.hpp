#pragma once

#include "solver/methods/divided/hessian.hpp"
#include "solver/problem/divided/row_sum.hpp"

namespace prox::divided {

// The rows that this process holds of all of a problem's sums. Each call but `use` is one round.
class OwnLoss {
 public:
  // Adds what is affine in the sums to the problem's linear part and constant.
  explicit OwnLoss(Problem& problem);

  Team& team() const { return *team_; }
  const std::vector<Term>& terms() const { return terms_; }
  // Smooth functions to stand for those of the terms.
  void use(std::vector<FunctionPtr> functions) { functions_ = std::move(functions); }
  const std::vector<FunctionPtr>& functions() const { return functions_; }

  struct Point {
    std::vector<Vector> arguments, slopes;  // of each term
    Vector gradient;                        // the rest is the team's
    double value = 0;
    double size = 0;
  };
  void evaluate(const Vector& x, Point& point) const;
  // The derivative at each of these shares of the way; infinite outside the domain.
  void slopes_along(const Point& from, const Point& to, ConstSpan shares, Span slopes) const;
  // The lower triangle.
  DenseMatrix hessian(const Point& point, std::span<const Index> variables);
  Vector column_squares() const;

  // Leaves a dual for each row with the sums of the problem, for the certificate.
  void lend(const Problem& problem, const std::vector<Vector>& duals) const;

 private:
  Team* team_ = nullptr;
  Index size_;
  std::vector<Term> terms_;
  std::vector<Index> holders_;  // the problem's term that each is part of
  std::vector<FunctionPtr> functions_;
  std::vector<OwnHessian> hessians_;
};

}  // namespace prox::divided
