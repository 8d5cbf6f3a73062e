// Mehrotra's predictor and corrector on a PieceProgram, through its normal equations.
#pragma once

#include "solver/methods/interior_point/piecewise/corners.hpp"
#include "solver/methods/interior_point/piecewise/normal_matrix.hpp"

namespace prox::pieces {

// The unknowns of the normal equations. With the pieces' weights W, their matrix is
//   W_x + A' W_z A        for the variables, which allows no equalities, and
//   W_z⁻¹ + A W_x⁻¹ A'    for the rows, which needs a square, a kink or a bound on every variable.
enum class Side { variables, rows };

inline constexpr int most_steps = 100;

class Path {
 public:
  Path(const PieceProgram& program, Side side);

  // False when it can gain no more.
  bool advance();
  // Whether the point is nearly feasible, and the gap is this share of the objective.
  bool is_within(double share);

  // The slopes, moved so as to cancel this imbalance, which spares the certificate a repair.
  Numbers balanced_slopes(ConstSpan imbalance);

  ConstSpan slopes() const { return slopes_; }  // of the variables' pieces, and then of the rows'
  ConstSpan x() const { return ConstSpan(values_).first(n_); }

  double natural_step() const { return natural_step_; }

 private:
  Span of_variables(Numbers& v) const { return Span(v).first(n_); }
  Span of_rows(Numbers& v) const { return Span(v).subspan(n_); }
  void start();
  bool factor();
  void solve_for_variables();
  void solve_for_rows();
  Reach find_step(double target, double weight);
  std::pair<double, double> lengths(const Reach& reach, double share) const;
  void move(double primal, double dual);
  double objective() const;

  const PieceProgram& program_;
  Side side_;
  Index n_;
  std::unique_ptr<NormalMatrix> matrix_;
  Kinks kinks_;
  Limits lower_{1}, upper_{-1};
  std::vector<Index> equalities_;
  // For each variable and then each row. On the side of the rows, the weights are inverted.
  Numbers values_, slopes_, curvatures_, weights_, shifts_, d_values_, d_slopes_;
  Numbers imbalance_;  // the variables' slopes plus A' times the rows'
  bool is_linear_ = true;
  double natural_step_ = 1;
  double gap_ = infinity;
  double infeasibility_ = 1;  // as a share of that at the start
  double objective_size_ = infinity;
  int short_steps_ = 0;
};

}  // namespace prox::pieces
