// Changes of variables that leave a problem's solutions as they are, and make them easier to find.
#pragma once

#include "solver/problem/problem.hpp"

namespace prox {

// One step from a problem to a simpler one with the same terms and the same optimum.
class Reduction {
 public:
  virtual ~Reduction() = default;

  // A ray is a direction or a set of duals, and has no origin.
  enum class Kind { point, ray };
  // Parts that are empty stay so.
  virtual void reduce(Iterate& point) const = 0;
  virtual void restore(Iterate& iterate, Kind kind) const = 0;
  virtual std::string describe() const = 0;
};

using ReductionPtr = std::shared_ptr<const Reduction>;

struct Presolved {
  Problem problem;
  std::vector<ReductionPtr> reductions;  // in the order in which they were made

  void reduce(Iterate& point) const;
  void restore(Iterate& iterate, Reduction::Kind kind) const;
};

// Nothing if no reduction applies, which takes no pass over large data to see.
std::optional<Presolved> presolve(const Problem& problem);

// Each of these changes the problem and gives its reduction, or leaves it alone and gives null.
ReductionPtr centre_columns(Problem& problem);
ReductionPtr move_origin(Problem& problem);
ReductionPtr rescale_variables(Problem& problem);

}  // namespace prox
