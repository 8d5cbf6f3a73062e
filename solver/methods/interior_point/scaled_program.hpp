#pragma once

#include "solver/linalg/extended.hpp"
#include "solver/methods/interior_point/units.hpp"

namespace prox::conic {

// A cone program in other units, and with second-order cones in place of the rotated ones.
class ScaledProgram {
 public:
  // Its unknowns are measured from `origin`, if that is not empty. For extended precision the factors are
  // powers of two wherever the cones allow, which leaves the data unrounded.
  ScaledProgram(const ConeProgram& original, const Units& units, Numbers origin, Precision precision);

  // Asks for slacks that lie inside their cones by a margin.
  void tighten(double linear_margin, double curved_margin);

  const ConeProgram& program() const { return program_; }
  // From this program's vectors, divided by tau, to the original's.
  Numbers direction(ConstSpan x, double tau) const;
  Numbers point(ConstSpan x, double tau) const;
  Numbers multipliers(ConstSpan z, double tau) const;

 private:
  ConeProgram program_;
  Matrix rows_;  // takes the original's slacks to this program's
  Numbers cols_;
  double objective_;
  Numbers origin_;
};

}  // namespace prox::conic
