// Limited-memory BFGS, started from a diagonal metric.
#pragma once

#include "solver/methods/smooth/descent.hpp"

namespace prox {

const Method& lbfgs_method();
std::unique_ptr<Stepper> make_lbfgs(SmoothTerms sum, Bounds bounds);

}  // namespace prox
