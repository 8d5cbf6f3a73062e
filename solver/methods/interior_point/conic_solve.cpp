#include "solver/methods/interior_point/conic_solve.hpp"

#include <cmath>
#include <utility>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/methods/interior_point/embedding.hpp"
#include "solver/methods/interior_point/linear_relaxation.hpp"
#include "solver/methods/interior_point/lowering.hpp"
#include "solver/methods/interior_point/scaled_program.hpp"
#include "solver/methods/interior_point/snap.hpp"

namespace prox::conic {
namespace {

constexpr int most_iterations = 200;
constexpr int most_models = 30;
constexpr double ray_accuracy = 1e-7;

// What one factorisation in extended precision may cost: for it to be tried early, and at all.
constexpr double cheap_extended_cost = 2e7;
constexpr double most_extended_cost = 1e9;

// One way to set up the iteration. Each is tried when those before it have stalled.
struct Attempt {
  enum class Scaling { balanced, original, of_point, around_point, of_exponentials };
  Scaling scaling;
  double shift;
  // A solution on the edge of a function's domain must be approached from inside, whatever the residuals.
  // These margins are shares of the tolerance.
  double curved_margin = 0;
  double linear_margin = 0;
  Interval extended_cost{0,
                         0};  // if not empty, it is in extended precision, and only for a cost in this range

  Precision precision() const { return extended_cost.high > 0 ? Precision::extended : Precision::plain; }
};
// A quasi-definite factorisation is stable while the square of its shift is near the arithmetic's precision.
constexpr Attempt attempts[] = {
    {Attempt::Scaling::balanced, 1e-9, 1e-4},
    {Attempt::Scaling::of_point, 1e-9},
    {Attempt::Scaling::balanced, 1e-18, 0, 0, {0, cheap_extended_cost}},
    {Attempt::Scaling::around_point, 1e-18, 0, 0, {0, cheap_extended_cost}},
    {Attempt::Scaling::balanced, 1e-9, 1e-2, 1e-5},
    {Attempt::Scaling::around_point, 1e-9, 1e-5},
    {Attempt::Scaling::of_exponentials, 1e-9, 1e-4},
    {Attempt::Scaling::original, 1e-8},
    {Attempt::Scaling::of_point, 1e-11, 1e-3},
    {Attempt::Scaling::balanced, 1e-12},
    {Attempt::Scaling::balanced, 1e-18, 0, 0, {cheap_extended_cost, most_extended_cost}},
    {Attempt::Scaling::balanced, 1e-24, 1e-4, 0, {0, cheap_extended_cost}},
    {Attempt::Scaling::of_point, 1e-24, 0, 0, {0, cheap_extended_cost}},
};

// Where an attempt ended, in the units of the cone program.
struct Reached {
  Numbers x;
  double distance = infinity;  // from optimal
  bool diverges = false;
  double extended_cost = 0;
  std::optional<Vector> ray;  // of descent, accepted by the certificate
};

Numbers natural_steps(const Units& units) {
  Numbers steps = units.cols;
  for (double& step : steps) step = std::exp(2 * step + units.objective);
  return steps;
}

class Run {
 public:
  Run(const Problem& problem, const Lowering& lowering, const Units& units, Numbers origin,
      Precision precision, Monitor& monitor)
      : problem_(problem),
        lowering_(lowering),
        monitor_(monitor),
        scaled_(lowering.program(), units, std::move(origin), precision),
        judge_(problem, natural_steps(units), monitor) {}

  // Ends once the distance is below `enough`, even if the certificate wants more.
  Reached follow_path(const Attempt& attempt, double enough);
  // For a program without an objective. Claims infeasibility where it can.
  bool finds_feasible_point();

 private:
  Vector variables(const Numbers& x) const { return view(ConstSpan(x).first(problem_.size)); }
  void judge(const Point& point, bool last);
  void try_infeasible(const Point& point);
  std::optional<Vector> try_unbounded(const Point& point);

  const Problem& problem_;
  const Lowering& lowering_;
  Monitor& monitor_;
  ScaledProgram scaled_;
  SnappingJudge judge_;
};

// What tends to zero would otherwise count as taking part.
Numbers without_noise(Numbers v, double share = 1e-6) {
  const double noise = share * kernels::max_abs(v);
  std::ranges::replace_if(v, [&](double entry) { return std::abs(entry) < noise; }, 0.0);
  return v;
}

void Run::judge(const Point& point, bool last) {
  const auto with = [&](const Numbers& z) {
    return Iterate{variables(scaled_.point(point.x, point.tau)),
                   lowering_.duals(scaled_.multipliers(z, point.tau), Lowering::Multipliers::point)};
  };
  judge_.judge(with(point.z), last);
  if (last && !monitor_.settled()) judge_.judge(with(without_noise(point.z, 1e-10)), last);
}

void Run::try_infeasible(const Point& point) {
  for (const Numbers& z : {without_noise(point.z), point.z}) {
    const Numbers multipliers = scaled_.multipliers(z, kernels::max_abs(z));
    if (monitor_.claim_infeasible(lowering_.duals(multipliers, Lowering::Multipliers::ray))) return;
  }
}

std::optional<Vector> Run::try_unbounded(const Point& point) {
  for (const Numbers& x : {without_noise(point.x), point.x}) {
    Vector direction = variables(scaled_.direction(x, kernels::max_abs(x)));
    if (monitor_.certificate().proves_unbounded(direction)) return direction;
  }
  return std::nullopt;
}

Reached Run::follow_path(const Attempt& attempt, double enough) {
  const double tol = std::min(monitor_.options().tol, 1e-6);
  scaled_.tighten(attempt.linear_margin * tol, attempt.curved_margin * tol);
  Embedding embedding(scaled_.program(), attempt.shift, attempt.precision());
  // The last digits cost a step or two, and make the variables as accurate as the objective.
  const double near = std::clamp(monitor_.options().tol / 100, 1e-11, 1e-6);
  Reached reached{.extended_cost = embedding.extended_cost()};
  Point best = embedding.point();
  for (int k = 0; k < most_iterations && monitor_.next() && embedding.advance(); ++k) {
    const Point& point = embedding.point();
    const Distances& distances = embedding.distances();
    if (distances.optimal <= near || monitor_.options().trace) judge(point, false);
    for (const bool complementary : {true, false}) {
      if (distances.optimal > near || monitor_.settled()) break;
      if (const Point* projected = embedding.projected(complementary)) judge(*projected, false);
    }
    if (distances.optimal < reached.distance) {
      best = point;
      reached.distance = distances.optimal;
    }
    if (monitor_.settled() || distances.optimal < enough) break;
    if (distances.infeasible < ray_accuracy) try_infeasible(point);
    if (distances.unbounded < ray_accuracy) reached.ray = try_unbounded(point);
    if (reached.ray) return reached;
    if (distances.infeasible < 1e-15) break;
  }
  if (monitor_.status() != Status::optimal && monitor_.status() != Status::infeasible) judge(best, true);
  const Point& last = embedding.point();
  const bool diverges = reached.diverges = last.kappa > last.tau;
  if (diverges && !monitor_.settled()) try_infeasible(last);
  if (diverges && !monitor_.settled()) reached.ray = try_unbounded(last);
  const Point& end = diverges && reached.distance > 1e-4 ? last : best;
  reached.x = scaled_.point(end.x, end.tau);
  return reached;
}

bool Run::finds_feasible_point() {
  Embedding embedding(scaled_.program(), attempts[0].shift);
  for (int k = 0; k < most_iterations && monitor_.next() && embedding.advance(); ++k) {
    const Point& point = embedding.point();
    if (embedding.distances().infeasible < ray_accuracy) try_infeasible(point);
    if (embedding.distances().optimal > 1e-4) continue;
    const Verdict verdict = monitor_.judge({variables(scaled_.point(point.x, point.tau)), {}});
    if (verdict.objective < infinity && verdict.relative_violation <= 1e-9) return true;
  }
  return false;
}

// Settles the solve where it can prove the opposite.
bool is_feasible(const Problem& problem, Monitor& monitor) {
  const Lowering lowering(problem, Lowering::Goal::feasibility, {});
  for (const auto choose : {balanced_units, original_units}) {
    if (monitor.must_stop()) break;
    if (Run(problem, lowering, choose(lowering.program()), {}, Precision::plain, monitor)
            .finds_feasible_point())
      return true;
  }
  return false;
}

Numbers slacks_at(const ConeProgram& program, const Numbers& x) {
  Numbers slacks = program.b;
  multiply_add(program.a, x, slacks, -1);
  return slacks;
}

// Returns the point nearest to optimal of all the attempts; nothing after a ray.
Numbers solve_program(const Problem& problem, const Lowering& lowering, Monitor& monitor) {
  using enum Attempt::Scaling;
  const ConeProgram& program = lowering.program();
  const double enough = lowering.has_models() ? 1e-11 : 1e-15;
  Units units;
  Reached last, best;
  bool feasibility_tried = false;
  for (const Attempt& attempt : attempts) {
    const Attempt::Scaling scaling = attempt.scaling;
    if (attempt.precision() == Precision::extended && !attempt.extended_cost.contains(last.extended_cost))
      continue;
    if (scaling == of_exponentials) {
      if (std::ranges::count(program.cones, ConeKind::exponential, &ConeBlock::kind) == 0) continue;
      units = units_of_exponentials(program, slacks_at(program, nearest_linear_point(program)));
    }
    if (scaling == balanced) units = balanced_units(program);
    if (scaling == original) units = original_units(program);
    if (scaling == of_point || scaling == around_point)
      units = units_of_point(program, units, last.x, slacks_at(program, last.x));
    // On large data each stage of setting up takes a while.
    if (monitor.must_stop()) return {};
    Run run(problem, lowering, units, scaling == around_point ? last.x : Numbers(), attempt.precision(),
            monitor);
    if (monitor.must_stop()) return {};
    last = run.follow_path(attempt, enough);
    // A ray of descent shows that the problem is unbounded only if it is also feasible.
    if (last.ray && is_feasible(problem, monitor)) monitor.claim_unbounded(*last.ray);
    if (!last.ray && last.diverges && !std::exchange(feasibility_tried, true)) is_feasible(problem, monitor);
    if (last.ray || monitor.must_stop()) return {};
    if (last.distance <= best.distance) best = last;
    if (lowering.has_models() && last.distance < 1e-7) break;
  }
  return best.x;
}

bool differ(const Numbers& a, const Numbers& b) {
  return !std::ranges::equal(a, b,
                             [](double u, double v) { return std::abs(u - v) <= 1e-10 * (1 + std::abs(u)); });
}

}  // namespace

void solve_in_cones(const Problem& problem, Monitor& monitor) {
  Numbers model_points;
  for (int round = 0; round < most_models; ++round) {
    const Lowering lowering(problem, Lowering::Goal::optimum, model_points);
    if (monitor.must_stop()) return;
    const Numbers x = solve_program(problem, lowering, monitor);
    if (monitor.must_stop() || x.empty()) return;
    const Numbers before = std::exchange(model_points, lowering.model_arguments(x));
    if (!differ(before, model_points)) return;
  }
}

}  // namespace prox::conic
