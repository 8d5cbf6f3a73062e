#include "solver/methods/one_prox.hpp"

#include "solver/certificate/line_denoising.hpp"
#include "solver/linalg/long_arrays.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/rules/piecewise.hpp"
#include "solver/problem/taut_string.hpp"

namespace prox {
namespace {

// The least curvature of a square on any variable; 0 if some variable has none.
double least_square(const Problem& problem) {
  double least = infinity;
  Index covered = 0;
  for (const Term& term : problem.terms) {
    if (!penalty_start(term)) continue;
    const Coefficients& curvature = as_piecewise(*term.function)->parts().curvature;
    for (Index i = 0; i < (curvature.is_uniform() ? 1 : term.size()); ++i)
      least = std::min(least, curvature[i]);
    covered += term.size();
  }
  return covered == problem.size ? least : 0;
}

Assessment assess(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  if (least_square(problem) == 0) return {.reason = "not every variable has a square of its own"};
  const Composite composite = split(problem, Prefer::prox);
  if (!composite.smooth.empty() || !composite.awkward.empty() || !problem.linear.is(0)) {
    return {.reason = "the terms do not fuse into one prox"};
  }
  return {.applies = true,
          .reason = "the whole model is one prox",
          .cost = static_cast<double>(problem.size),
          .facts = {{"prox", composite.regulariser.describe()}, {"rate", "exact in one step"}}};
}

void run(const Problem& problem, const Iterate& /*start*/, Monitor& monitor) {
  if (!monitor.next()) return;
  if (const std::optional<LineDenoising> line = line_denoising(problem)) {
    Iterate point{Vector(problem.size)};
    prefer_huge_pages(point.x.data(), problem.size);
    TautString().denoise(line->y, line->weight, span(point.x));
    monitor.judge(std::move(point));
    return;
  }
  // With a step this long the prox's own square vanishes in rounding beside the model's.
  const double step = 1e30 / least_square(problem);
  Iterate point{Vector::Zero(problem.size)};
  split(problem, Prefer::prox).regulariser.prox(span(point.x), step, span(point.x), point.duals);
  monitor.judge(std::move(point));
}

}  // namespace

const Method& one_prox_method() {
  static const Method method{"prox", "one call of a prox, where the model is no more than that", false,
                             assess, run};
  return method;
}

}  // namespace prox
