// Sorts a problem's terms into a smooth part and one prox, and names those that fit neither.
#pragma once

#include "solver/problem/problem.hpp"

namespace prox {

// A penalty is a Piecewise on a run of variables, with no offset and no scale. The normal form gathers
// all that it can of a variable's separable terms and bounds into one, so penalties never overlap.
// Gives the first variable of the run, or nothing if the term is not of that form.
std::optional<Index> penalty_start(const Term& term);

// The prox of several terms at once, found by the calculus rules.
class Regulariser {
 public:
  struct Stage;

  Regulariser(const Problem& problem, std::vector<std::shared_ptr<const Stage>> stages);

  bool empty() const { return stages_.empty(); }
  const std::vector<Index>& terms() const { return terms_; }
  // Whether it is penalties alone, so that each variable may take a step of its own.
  bool is_separable() const;
  // The sum of its terms of the objective. Constraints count as 0: the prox keeps them.
  double value(ConstSpan x) const;
  void prox(ConstSpan v, double step, Span out) const;
  // As above, where `out` may be v, and also sets each term's dual vector, a subgradient at the result.
  void prox(ConstSpan v, double step, Span out, std::vector<Vector>& duals) const;
  // With a step for each variable, where is_separable().
  void prox(ConstSpan v, ConstSpan steps, Span out) const;
  std::string describe() const;

 private:
  const Problem* problem_;
  std::vector<std::shared_ptr<const Stage>> stages_;
  std::vector<Index> terms_;
  mutable Vector scratch_;
};

struct Composite {
  std::vector<Index> smooth;  // to be used through their gradients, with Problem::linear
  Regulariser regulariser;
  std::vector<Index> awkward;  // not smooth, and with no rule that brings them into the prox
};

// Which side a term goes to when it is smooth and could also be part of the prox.
enum class Prefer {
  gradient,  // as textbooks do, where the gradient is Lipschitz
  prox,
};

Composite split(const Problem& problem, Prefer prefer);

// Whether every map has orthogonal rows of one length, and one of them is a large transform such as a DCT.
bool has_only_frames(const Problem& problem);

// The simple bounds on x, from the penalties.
struct Bounds {
  Vector lower;
  Vector upper;
};
Bounds simple_bounds(const Problem& problem);

}  // namespace prox
