// One Newton step's problem: a quadratic model of the loss, and the copied terms as they are. It holds no
// row, so the first process solves it with whatever method suits it, and tells the others.
#pragma once

#include "solver/driver/options.hpp"
#include "solver/methods/divided/copied_terms.hpp"
#include "solver/problem/divided/team.hpp"

namespace prox::divided {

struct QuadraticModel {
  std::vector<Index> working_set;
  std::vector<Index> variables;  // those of the set that the loss holds
  DenseMatrix hessian;           // on those; its lower triangle
  Vector column_squares;         // of the data, on those: the units of the damping
  double damping = 0;            // as a share of the typical curvature
};

// Where the model is taken.
struct Centre {
  const Iterate& point;    // with a dual for each copied term
  const Vector& gradient;  // of the loss and the linear part
  double objective;
  double scale;  // of the objective
};

struct Proposal {
  Status status = Status::stalled;
  Iterate point;  // when infeasible, the duals are the evidence
};

Proposal propose(Team& team, const CopiedTerms& copied, const QuadraticModel& model, const Centre& centre,
                 double tol);

}  // namespace prox::divided
