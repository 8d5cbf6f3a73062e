// How a model would be solved, and why.
#pragma once

#include <string>
#include <utility>
#include <vector>

#include "prox/source.hpp"
#include "solver/linalg/basics.hpp"

namespace prox {

// One f(A x + b) of the normal form.
struct ExplainedTerm {
  std::vector<SourceSpan> origins;
  std::string part;  // "objective", "constraint", or "definition" of auxiliary variables
  std::string role;  // "smooth", "prox", or "split" for a term that fits neither
  std::string function;
  std::string map;
  std::string prox;  // how the function's own prox is found; empty if it is smooth or has none
  Index size = 0;
};

struct ExplainedMethod {
  std::string name;
  bool applies = false;
  std::string reason;
  std::vector<std::pair<std::string, std::string>> facts;  // such as the step, L and the rate
};

struct Explanation {
  bool complete = false;  // false after an error, when only the diagnostics are set
  bool convex = false;
  bool maximize = false;
  Index unknowns = 0;
  Index auxiliaries = 0;
  std::vector<ExplainedTerm> terms;
  bool has_linear_term = false;
  bool composite = false;  // smooth plus one prox: no term is "split"
  std::string prox;        // of all the "prox" terms at once
  std::vector<std::string> rewrites;
  std::vector<std::string> presolve;
  std::vector<ExplainedMethod> chosen;  // each takes over if the one before stalls
  std::vector<ExplainedMethod> others;
  Diagnostics diagnostics;
};

}  // namespace prox
