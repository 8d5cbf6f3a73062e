// Presolve that makes a problem smaller: fixed variables go, and parts that share no variable are parted.
#pragma once

#include "solver/problem/problem.hpp"

namespace prox {

// Some of a problem's terms, on some of its variables.
struct Part {
  std::vector<Index> terms;
  std::vector<Index> variables;  // ascending
};

struct Partition {
  std::vector<Part> parts;  // empty if there is nothing to gain
  Index fixed = 0;
};

Partition partition(const Problem& problem);

// Takes out of a part the penalties that lie on none of its variables.
void drop_idle_penalties(const Problem& problem, Part& part);

// The part as a problem, with the other variables held at x. Its terms are in the order of part.terms.
Problem restricted(const Problem& problem, const Part& part, const Vector& x);

}  // namespace prox
