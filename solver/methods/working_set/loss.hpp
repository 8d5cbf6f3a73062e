#pragma once

#include "solver/methods/working_set/design.hpp"
#include "solver/problem/problem.hpp"

namespace prox::working_set {

// The sum of the smooth terms, as a function of the design's u.
class Loss {
 public:
  Loss(const Problem& problem, const std::vector<Index>& terms, const Design& design);

  bool is_quadratic() const { return quadratic_; }

  // Moves to u. What follows is at the point of the last call.
  double value(ConstSpan u);
  void gradient(Span out);
  // The Hessian's diagonal, with `damping` times each term's typical curvature added.
  void curvatures(double damping, Span out);

  ConstSpan argument(Index loss) const { return parts_[loss].argument; }
  ConstSpan dual(Index loss) const { return parts_[loss].dual; }  // set by `gradient`

 private:
  struct Part {
    const Term* term;
    const Selection* rows;
    Index top;
    std::vector<double> argument, dual;
  };

  void own_curvatures(const Part& part);

  std::vector<Part> parts_;
  bool quadratic_ = true;
  std::vector<double> curvatures_, probe_, image_;
};

}  // namespace prox::working_set
