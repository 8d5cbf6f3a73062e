// The one judge of every method's answer.
#pragma once

#include "solver/problem/problem.hpp"

namespace prox {

struct Verdict {
  double objective = infinity;
  double bound = -infinity;       // proven, from a feasible dual point
  double violation = 0;           // the largest, in the constraint's own units
  double relative_violation = 0;  // the largest, relative to the constraint's largest term
  // How far the point is from done, relative to the objective's size: the gap, the violation, or where
  // there is no bound the residuals with a margin. The point is accepted when this is at most `tol`.
  double error = infinity;

  double term_sizes = 0;  // the sum of the objective's terms' absolute values
  double shortfall = 0;   // how far below the optimum the violation may have let the objective fall
};

// Products that a method already holds, so that the certificate need not pass over the data again.
// Each must be exact to rounding: not the sum of many updates.
struct Known {
  Index term = -1;
  ConstSpan argument;  // A x + b for that term
  ConstSpan adjoint;   // A' y for that term's dual vector
};

class Certificate {
 public:
  Certificate(const Problem& problem, double tol);
  ~Certificate();

  // Sets the auxiliary variables to what they stand for, completes and repairs the duals, and measures.
  Verdict judge(Iterate& point, const Known& known = {});
  // For the last point of a solve: spares no work on the bound, and asks no more of an optimum near zero
  // than is promised.
  Verdict judge_last(Iterate& point);
  // The error of a judged point against a bound that another point proved.
  double error_against(const Verdict& verdict, double bound) const;
  // The bound from minimising each term on its own, which is the best there is for a perfect fit.
  double separate_bound();
  // The objective alone, without the constraints.
  double objective(const Vector& x);

  // Whether the duals are a direction along which the dual objective grows without end.
  bool proves_infeasible(std::vector<Vector>& duals);
  // Whether the objective falls without end along the direction, from any feasible point.
  bool proves_unbounded(const Vector& direction);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace prox
