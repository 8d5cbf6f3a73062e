// A problem as a cone program, and the way back from that program's solutions.
#pragma once

#include "solver/methods/interior_point/cone_program.hpp"
#include "solver/problem/problem.hpp"

namespace prox::conic {

class Lowering {
 public:
  // `model_points` are empty, or from model_arguments.
  // For Goal::feasibility there is no objective, and of its terms only their domains are kept.
  enum class Goal { optimum, feasibility };
  Lowering(const Problem& problem, Goal goal, ConstSpan model_points);

  // Its first unknowns are the problem's variables.
  const ConeProgram& program() const { return program_; }

  // Each term's dual vector, from the multipliers of the cones. The objective has no part in a ray.
  enum class Multipliers { point, ray };
  std::vector<Vector> duals(ConstSpan z, Multipliers kind) const;

  // Whether some function is replaced by a quadratic model, and the arguments of those functions at x.
  bool has_models() const { return !modelled_.empty(); }
  Numbers model_arguments(ConstSpan x) const;

 private:
  const Problem& problem_;
  ConeProgram program_;
  // The cones and the costs in the recorder's unknowns, which are substitution * x + offsets.
  Matrix rows_, substitution_;
  Numbers costs_, offsets_;
  std::vector<Linear> modelled_;
};

}  // namespace prox::conic
