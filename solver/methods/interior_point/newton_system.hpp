#pragma once

#include "solver/methods/interior_point/kkt_matrix.hpp"

namespace prox::conic {

// A point of the homogeneous embedding, a step, or the residuals of its equations.
struct Point {
  Numbers x, s, z;
  double tau = 0;
  double kappa = 0;

  explicit Point(const ConeProgram& program)
      : x(program.q.size()), s(program.b.size()), z(program.b.size()) {}
  Pair pair() const { return {s, z}; }
  Pair pair(const ConeBlock& cone) const { return {cone.of(ConstSpan(s)), cone.of(ConstSpan(z))}; }
};

// With ξ = x / τ, the equations of a step are
//   P dx + A'dz + q dτ = right.x              ds + H dz = right.s
//   A dx + ds - b dτ = right.z                τ dκ + κ dτ = right.kappa
//   (q + 2 P ξ)'dx + b'dz - ξ'P ξ dτ + dκ = right.tau
class NewtonSystem {
 public:
  NewtonSystem(const ConeProgram& program, const ConeList& cones, Precision precision);

  double extended_cost() const { return kkt_.extended_cost(); }
  bool factor(const Point& point, double shift);
  // Refines until the equations hold to `goal`, or it gains no more. Returns how well they hold.
  double solve(const Point& right, double goal, Point& step);

 private:
  void solve_shifted(Span v) const;
  void multiply(ConstSpan v, Span out) const;
  double refine(double goal);

  const ConeProgram& program_;
  KktMatrix kkt_;
  double tau_ = 1, kappa_ = 1;
  // The KKT matrix is bordered by a column, a row and a corner for dτ, which comes last in a vector.
  Numbers column_, row_, solved_column_;
  double corner_ = 0, pivot_ = 0;
  Numbers right_, solution_, residual_, trial_, over_z_;
  std::vector<Numbers> directions_, images_;
};

}  // namespace prox::conic
