// Newton's method, damped where the Hessian is singular or indefinite. Conjugate gradients solve for the
// step, through the terms' own products: after a Cholesky factor they refine it, and at large sizes they do
// it all.
#pragma once

#include "solver/methods/smooth/descent.hpp"

namespace prox {

const Method& newton_method();
std::unique_ptr<Stepper> make_newton(SmoothTerms sum, Bounds bounds);
// Multiplications to form and factor the Hessian.
double newton_factor_cost(const SmoothTerms& sum);

}  // namespace prox
