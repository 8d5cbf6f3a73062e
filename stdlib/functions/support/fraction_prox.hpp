#pragma once

#include "solver/linalg/dense_factor.hpp"

namespace prox {

// The prox of x'P⁻¹x at (c, V). With w = P⁻¹x, the result has P = pos(V + step w w'), where pos clips the
// eigenvalues at 0, and x = c - give * w: give is 2 step if x may move, and 0 if it is constant. So w solves
// pos(V + step w w') w + give w = c, which is the gradient of a convex function; Newton's method finds it.
class FractionProx {
 public:
  explicit FractionProx(Index n);

  // Sets p, and gives w, which is good until the next call.
  ConstSpan solve(ConstSpan c, ConstSpan v, double step, double give, Span p);

 private:
  struct Equation {
    ConstSpan c, v;
    double step, give;
  };

  void start(const Equation& equation);
  void lengthen_start(const Equation& equation);
  // Decomposes V + step w w' at w_ + length * direction_, and sets the residual there.
  void move_to(const Equation& equation, double length);
  bool find_direction(const Equation& equation);
  void rotate(Transpose transpose, ConstSpan in, Span out) const;

  Index n_;
  SymmetricEigen eigen_;
  std::vector<double> matrix_, w_, trial_, rotated_, residual_, direction_, spare_;
};

}  // namespace prox
