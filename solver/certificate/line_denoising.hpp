#pragma once

#include "solver/certificate/certificate.hpp"

namespace prox {

// A problem that is, but for a constant, curvature * (|x - y|² / 2 + weight * Σ |xᵢ₊₁ - xᵢ|). Its exact
// solve takes about one pass over the data, so the general certificate's dozen would be most of the time.
struct LineDenoising {
  ConstSpan y;
  double curvature;
  double weight;
  double constant;

  // The objective and a bound in one pass, with the running sums of x - y as the dual point.
  Verdict judge(ConstSpan x) const;
};

std::optional<LineDenoising> line_denoising(const Problem& problem);

}  // namespace prox
