// The numbers that say where a term wants its argument to be, from which come a problem's origin and scale.
#pragma once

#include "solver/problem/problem.hpp"

namespace prox {

class Piecewise;

class Anchors {
 public:
  explicit Anchors(const Term& term);

  // The value of (A x)ᵢ that the term draws its row to from x = 0: where it reaches a square's centre, a kink
  // or a bound that zero breaks, or makes the argument of any other function vanish. Nothing where the term
  // leaves the row alone, as a bound does that holds with room to spare.
  std::optional<double> operator[](Index i) const;

 private:
  const Term& term_;
  const Piecewise* pieces_;
  Index anchored_rows_;
};

}  // namespace prox
