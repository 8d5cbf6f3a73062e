// Where each constraint's multiplier is to be found among the terms' duals.
#pragma once

#include "lang/compile/affine.hpp"

namespace prox {

struct MultiplierLink {
  enum class Source {
    rows,       // `factor` times the duals of the term's rows from `first` on
    penalty,    // simple bounds, which are part of the variables' penalties
    balls,      // `factor` times the dual norm of each block of the term, from `first` on
    symmetric,  // `factor` times the packed matrix in the term's rows from `first` on
    gradient,   // entry `first` is `factor` times the ratio of the dual to the gradient of a Restriction
  };
  Source source = Source::rows;
  Index constraint = 0;
  Index relation = 0;
  Shape shape;
  double factor = 1;
  Index term = -1;
  Index first = 0;
  // For simple bounds:
  Affine argument;
  Coefficients lower, upper;
};

struct Multipliers {
  std::vector<MultiplierLink> links;       // in the order of their constraints
  std::vector<std::vector<Shape>> shapes;  // for each constraint, of each relation's multiplier
};

}  // namespace prox
