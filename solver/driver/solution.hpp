#pragma once

#include "solver/certificate/certificate.hpp"
#include "solver/driver/options.hpp"

namespace prox {

struct SolverWarning {
  std::string code;
  std::string message;
};

struct Solution {
  Status status = Status::stalled;
  Proof proof = Proof::none;
  Iterate point;
  Verdict verdict;
  // The evidence: duals when infeasible, and a direction when unbounded. After a stall, the part of the point
  // that seems to run away, if any does.
  Iterate ray;
  Index iterations = 0;
  std::vector<std::string> methods;  // those that ran, in order
  std::vector<SolverWarning> warnings;
};

SolverWarning rounding_warning(const Verdict& verdict);

}  // namespace prox
