// The one judge of every method's answer. docs/certificate.md says why each way to `optimal` is sound.
#pragma once

#include "solver/problem/problem.hpp"

namespace prox {

// What a slight change in each number of the objective's terms could do at a point.
struct Sensitivity {
  double change = 0;     // to the objective, either way
  double reducible = 0;  // of that, what is within each term's own size

  Sensitivity operator*(double factor) const { return {factor * change, factor * reducible}; }
};

// Errors are relative, and a point is good enough when they are at most `tol`.
struct Verdict {
  double objective = infinity;
  double bound = -infinity;       // proven, from a feasible dual point
  double violation = 0;           // the largest, in the constraint's own units
  double relative_violation = 0;  // the largest, relative to its own row's largest term
  double gap_error = infinity;    // the largest of the gap, the shortfall and the violation
  // The same, or what the residuals say if that is less and they may decide.
  double error = infinity;

  double term_sizes = 0;      // the sum of the objective's terms' absolute values
  double shortfall = 0;       // how far below the optimum the violation may have let the objective fall
  double bound_rounding = 0;  // what the bound has allowed for its own rounding
  Sensitivity zero;           // an objective within this counts as zero
  bool is_rounded = false;    // only rounding keeps gap_error above the tolerance
};

// Products that a method already holds, so that the certificate need not pass over the data again.
// Each must be exact to rounding: not the sum of many updates.
struct Known {
  Index term = -1;
  ConstSpan argument;  // A x + b for that term
  ConstSpan adjoint;   // A' y for that term's dual vector
};

enum class Scrutiny {
  routine,   // costly repairs of the duals are tried only where they promise to succeed
  thorough,  // for the last point of a method: they are all tried
  last,      // for a solve that can gain no more: an optimum near zero is met no better than is promised
};

class Certificate {
 public:
  Certificate(const Problem& problem, double tol);
  ~Certificate();

  // Sets the auxiliary variables to what they stand for, completes and repairs the duals, and measures.
  Verdict judge(Iterate& point, const Known& known = {}, Scrutiny scrutiny = Scrutiny::routine);
  // Measures the objective and the constraints alone: as quickly as may be, or under closer scrutiny in
  // extended precision.
  Verdict measure(Iterate& point, Scrutiny scrutiny);
  // Gives a judged point a bound that another point proved, if that is the better one.
  void improve_bound(Verdict& verdict, double bound);
  // Whether the gap is no more than the rounding of x and of the data explains, and either small or that of
  // an exact fit.
  bool is_held_by_rounding(const Vector& x, const Verdict& verdict) const;
  // The bound from minimising each term on its own, which is the best there is for a perfect fit.
  double separate_bound();
  // The objective alone, without the constraints.
  double objective(const Vector& x);

  // Whether the duals are, or are near, a direction along which the dual objective grows without end.
  // Leaves that direction in their place.
  bool proves_infeasible(std::vector<Vector>& duals);
  // The same for a direction along which the objective falls without end, from any feasible point.
  bool proves_unbounded(Vector& direction);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace prox
