// Chooses the units in which a cone program is solved.
#pragma once

#include "solver/methods/interior_point/cone_program.hpp"

namespace prox::conic {

// The logarithms of the factors by which the rows, the columns and the objective are multiplied. Those of
// a cone's rows map the cone onto itself: for a rotated cone, the factor of z is the geometric mean of
// those of a and b, and so on.
struct Units {
  Numbers rows;
  Numbers cols;
  double objective = 0;
};

// Brings all the data near 1 in the least-squares sense of logarithms, which gives the same scaled program
// whatever the units of the original, and then the largest entry of each row and column to 1.
Units balanced_units(const ConeProgram& program);
// The same, for a program whose exponential cones the slacks s show to hold numbers far from its data.
Units units_of_exponentials(const ConeProgram& program, ConstSpan s);
// The second step alone, which trusts the units of the original.
Units original_units(const ConeProgram& program);
// Units in which a point that was reached in the units `before`, and its slacks s, are of size 1.
Units units_of_point(const ConeProgram& program, const Units& before, ConstSpan x, ConstSpan s);

}  // namespace prox::conic
