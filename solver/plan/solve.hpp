// The solver's front door: plan, then solve.
#pragma once

#include "solver/driver/method.hpp"

namespace prox {

struct Candidate {
  const Method* method = nullptr;
  Assessment assessment;
};

struct Plan {
  std::vector<Candidate> chosen;    // in the order in which they are tried; empty if none applies
  std::vector<Candidate> rejected;  // each with its reason
  std::vector<std::string> presolve;
};

// `thorough` also works out what only `explain` needs, such as Lipschitz constants.
Plan make_plan(const Problem& problem, const Options& options, bool thorough = false);

struct Solution {
  Status status = Status::stalled;
  Iterate point;
  Verdict verdict;
  Iterate ray;  // the evidence: duals when infeasible, a direction when unbounded
  Index iterations = 0;
  std::vector<std::string> methods;  // those that ran, in order
  std::vector<Monitor::Warning> warnings;
};

// The plan must have chosen a method. `warm` is an earlier solution of a problem of the same size, or null.
Solution solve(const Problem& problem, const Plan& plan, const Options& options, Cache& cache,
               const Iterate* warm = nullptr);

}  // namespace prox
