// The Newton system of a program of pieces, which outlives a solve.
#pragma once

#include "solver/linalg/sparse_ldl.hpp"
#include "solver/problem/operator.hpp"

namespace prox::active_set {

// [D A'; A -H⁻¹] for the curvatures D of the variables and H of the rows. Vectors hold the variables'
// entries and then the rows'. The pattern is ordered once, whichever rows are in play.
class KktSystem {
 public:
  // `maps` are A's rows, one above another.
  KktSystem(std::vector<OperatorPtr> maps, Index variables);

  bool has_maps(std::span<const OperatorPtr> maps, Index variables) const;
  const Matrix& a() const { return a_; }  // sparse, by row

  // For each entry a curvature that is natural to it, whatever the units: a variable's is that of the
  // objective along it, and a row's that which its variables give it. `unit` serves where there is none.
  std::vector<double> natural_curvatures(ConstSpan curvatures, double unit) const;

  // Costs nothing if the curvatures are those of the last call. The variables' must be positive.
  void factor(ConstSpan curvatures);
  // A row without curvature is left out: its right side must be zero, and so is its answer.
  void solve(Span right_side) const { ldl_.solve(right_side); }

 private:
  std::vector<OperatorPtr> maps_;
  Matrix a_;
  Matrix upper_;
  SparseLdl ldl_;
  std::vector<double> values_;
  std::vector<double> factored_;
};

}  // namespace prox::active_set
