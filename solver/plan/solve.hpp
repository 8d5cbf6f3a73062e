// The solver's front door: plan, then solve.
#pragma once

#include "solver/driver/method.hpp"
#include "solver/presolve/presolve.hpp"

namespace prox {

struct Candidate {
  const Method* method = nullptr;
  Assessment assessment;
};

struct Plan {
  std::vector<Candidate> chosen;    // in the order in which they are tried; empty if none applies
  std::vector<Candidate> rejected;  // each with its reason
  std::vector<std::string> presolve;
  std::optional<Presolved> presolved;  // what the methods see, unless that is the problem itself
};

// `thorough` also works out what only `explain` needs, such as Lipschitz constants.
Plan make_plan(const Problem& problem, const Options& options, bool thorough = false);

// The same without presolve.
Plan plan_methods(const Problem& problem, const Options& options, bool thorough = false);

// The plan must have chosen a method. `warm` is an earlier solution of a problem of the same size, or null.
Solution solve(const Problem& problem, const Plan& plan, const Options& options, Cache& cache,
               const Iterate* warm = nullptr);

// For a solve that was stopped before it had a plan: the point that it would have started from.
Solution unstarted(const Problem& problem, Status status, const Iterate* warm);

}  // namespace prox
