// From an analysed graph to the normal form, and from a solution back to the model's terms.
#pragma once

#include "lang/check/graph.hpp"
#include "solver/problem/problem.hpp"

namespace prox {

// What becomes of a function of a function, such as exp(norm_inf(x)).
enum class Nesting {
  epigraph,     // auxiliary variables, which a bound can be proven for; needs a convex model
  composition,  // one function of x, differentiated in reverse mode
};

// A piece of the model's text that a term was made from. Term::origins index these.
struct Origin {
  SourceSpan span;
  Index constraint = -1;  // in Graph::constraints; -1 for a part of the objective
};

// Where a variable's entries lie in x. A symmetric one stores its lower triangle, with the entries off the
// diagonal times √2, so that lengths and angles are those of the whole matrix.
struct Placement {
  Index first = 0;
  Index size = 0;
  OperatorPtr expand;  // x to the variable's entries
};

struct Multipliers;

struct NormalForm {
  Problem problem;  // always a minimisation: a `maximize` is negated
  std::vector<Placement> placements;
  std::vector<Origin> origins;
  std::vector<std::string> rewrites;
  std::shared_ptr<const Multipliers> multipliers;
};

NormalForm normalise(const Graph& graph, Nesting nesting);

// Each variable's value at x, and the x of those values.
std::vector<Matrix> variable_values(const Graph& graph, const NormalForm& form, const Vector& x);
Vector pack_variables(const Graph& graph, const NormalForm& form, const std::vector<Matrix>& values);

// The multipliers of these constraints at a solution: for each, one matrix for each of its relations.
std::vector<std::vector<Matrix>> constraint_multipliers(const NormalForm& form,
                                                        std::span<const Index> constraints,
                                                        const Iterate& point);

// The constraints that a certificate of infeasibility combines, and the variables that move along an
// unbounded direction.
std::vector<Origin> conflicting_origins(const NormalForm& form, const Iterate& ray);
std::vector<Index> moving_variables(const NormalForm& form, const Iterate& ray);

}  // namespace prox
