#pragma once

#include "solver/plan/solve.hpp"

namespace prox {

// An interior-point method gains nothing from a warm start. So where `plan` begins with one and the
// problem is a linear or quadratic program, this walks from the active set of `warm`, the solution of a
// nearby problem, with the factorisation that `cache` has kept. It gives a solution only if the certificate
// accepts it. The plan may be that of the nearby problem.
std::optional<Solution> resume_active_set(const Problem& problem, const Plan& plan, const Options& options,
                                          Cache& cache, const Iterate& warm);

}  // namespace prox
