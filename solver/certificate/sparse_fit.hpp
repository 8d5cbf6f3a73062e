#pragma once

#include <optional>

#include "solver/certificate/certificate.hpp"

namespace prox {

// A problem that is squares on a few entries of x plus the nuclear norm of all of it, as in completion.
// The general certificate's passes over x and its duals would take longer than the solve.
struct SparseFit {
  const Term& loss;
  const Term& norm;
  Shape shape;
  double weight;  // of the norm
  double constant;

  // The objective and a bound, with the loss's gradient, shrunk into the norm's dual ball, as the dual point.
  Verdict judge(const Vector& x, double tol) const;
};

std::optional<SparseFit> sparse_fit(const Problem& problem);

}  // namespace prox
