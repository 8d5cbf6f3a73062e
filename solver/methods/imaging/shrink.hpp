// All of an iteration of ADMM on an image but the linear solve, in one pass over memory.
#pragma once

#include "solver/linalg/basics.hpp"

namespace prox {

// With D the differences that wrap round the period, and for each pixel:
//   s = state + reach * D x,   u = s projected on the ball of `radius`,   z = s - u,   u *= rescale,
//   next state = u + (1 - relaxation) z,   kept = keep_u * u + keep_z * z,
//   right side = pull + rho D'(z - u).
// Differences that leave the grid cost nothing, so their u is 0.
template <class Real>
struct ShrinkPass {
  // A step of 0 sends every column to one place, which discards them.
  struct Field {
    Real* down;
    Real* right;
    Index step;
  };

  Shape grid, period;
  bool isotropic;
  Real reach, radius, rescale, relaxation, keep_u, keep_z, rho;
  const Real* x;
  const Real* pull;
  Field state, next, kept;
  Real* right_side;
  // Room for three columns. The first is left with what the caller must add to the right side's column
  // after `last`, which is another thread's.
  Real* work;
  Index first, last;  // columns
};

namespace kernels {
void shrink(const ShrinkPass<float>& pass);
void shrink(const ShrinkPass<double>& pass);
}  // namespace kernels

}  // namespace prox
