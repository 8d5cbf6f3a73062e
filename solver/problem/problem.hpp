// The normal form: minimise constant + linear'x + Σ fᵢ(Aᵢ x + bᵢ).
#pragma once

#include <vector>

#include "solver/linalg/eigen.hpp"
#include "solver/problem/function.hpp"
#include "solver/problem/operator.hpp"

namespace prox {

enum class Role {
  objective,
  constraint,  // an indicator; its violation is measured, and its value is left out
  definition,  // an indicator that ties auxiliary variables to a nested expression
};

struct Term {
  FunctionPtr function;
  OperatorPtr map;
  Coefficients offset;
  Role role = Role::objective;
  std::vector<Index> origins;   // the caller's numbers for what the term was made from
  bool beside_penalty = false;  // separable, but not part of its variables' penalty
  bool one_scale = true;        // of a constraint: whether its rows are in the same units

  Index size() const { return function->size(); }
  void argument(ConstSpan x, Span out) const;  // A x + b
};

// The auxiliary variables from `first` on stand for the values of a nested function, one for each block.
// The term's function is an Epigraph.
struct Definition {
  Index term = 0;
  Index first = 0;
};

// Consecutive variables that measure the same kind of thing, and so may share a level: a vector, or a column
// of a narrow matrix.
struct Group {
  Index first = 0;
  Index size = 0;
};

struct Problem {
  Index size = 0;
  std::vector<Term> terms;
  Coefficients linear;
  double constant = 0;
  std::vector<Definition> definitions;  // inner expressions first
  Vector start;                         // empty means zero
  bool convex = true;
  std::vector<Group> groups;  // may be left out
};

// A primal point and, where known, a dual vector for each term. At a solution yᵢ is a subgradient of fᵢ
// at Aᵢ x + bᵢ, and linear + Σ Aᵢ' yᵢ = 0. An empty dual vector is one that is not known.
struct Iterate {
  Vector x;
  std::vector<Vector> duals;
};

}  // namespace prox
