#pragma once

#include "solver/driver/method.hpp"

namespace prox {

// An interior point never quite reaches a kink or a bound. This moves each variable that belongs on one
// exactly there, which a prox step from the argument plus its dual vector reveals, and has that judged.
class SnappingJudge {
 public:
  // `steps` holds, for each variable, the ratio of its typical size to that of its multipliers.
  SnappingJudge(const Problem& problem, std::vector<double> steps, Monitor& monitor)
      : problem_(problem), steps_(std::move(steps)), monitor_(monitor) {}

  // The point as it is gets its turn only when it is the last, or several snapped ones were refused.
  void judge(const Iterate& point, bool last);

 private:
  const Problem& problem_;
  std::vector<double> steps_;
  Monitor& monitor_;
  int refusals_ = 0;
};

}  // namespace prox
