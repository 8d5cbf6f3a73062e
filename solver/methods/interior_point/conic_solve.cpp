#include "solver/methods/interior_point/conic_solve.hpp"

#include <fmt/core.h>
#include <cmath>
#include <utility>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/methods/interior_point/embedding.hpp"
#include "solver/methods/interior_point/lowering.hpp"
#include "solver/methods/interior_point/scaled_program.hpp"
#include "solver/methods/interior_point/snap.hpp"

namespace prox::conic {
namespace {

constexpr int most_iterations = 200;
constexpr int most_models = 30;
constexpr double ray_accuracy = 1e-7;

// One way to set up the iteration. Each is tried when those before it have stalled.
struct Attempt {
  enum class Scaling { balanced, original, of_point, around_point };
  Scaling scaling;
  double shift;
};
constexpr Attempt attempts[] = {
    {Attempt::Scaling::balanced, 1e-9},     {Attempt::Scaling::of_point, 1e-9},
    {Attempt::Scaling::around_point, 1e-9}, {Attempt::Scaling::original, 1e-8},
    {Attempt::Scaling::of_point, 1e-11},    {Attempt::Scaling::balanced, 1e-12},
};

// Where an attempt ended, in the units of the cone program.
struct Reached {
  Numbers x;
  double distance = infinity;  // from optimal
  std::optional<Vector> ray;   // of descent, accepted by the certificate
};

class Run {
 public:
  Run(const Problem& problem, const Lowering& lowering, const ConeProgram& program, const Units& units,
      Numbers origin, Monitor& monitor)
      : problem_(problem),
        lowering_(lowering),
        monitor_(monitor),
        scaled_(program, units, std::move(origin)),
        steps_(problem.size) {
    for (Index j = 0; j < problem.size; ++j) steps_[j] = std::exp(2 * units.cols[j] + units.objective);
  }

  // Ends once the distance is below `enough`, even if the certificate wants more.
  Reached follow_path(double shift, double enough);
  // For a program without an objective. Claims infeasibility where it can.
  bool finds_feasible_point(double shift);

 private:
  Vector variables(const Numbers& x) const { return view(ConstSpan(x).first(problem_.size)); }
  void judge(const Point& point);
  void try_infeasible(const Point& point);
  std::optional<Vector> try_unbounded(const Point& point);

  const Problem& problem_;
  const Lowering& lowering_;
  Monitor& monitor_;
  ScaledProgram scaled_;
  Numbers steps_;
};

void Run::judge(const Point& point) {
  const Iterate plain{variables(scaled_.point(point.x, point.tau)),
                      lowering_.duals(scaled_.multipliers(point.z, point.tau), Lowering::Multipliers::point)};
  Iterate snapped = plain;
  if (snap(problem_, steps_, snapped) && monitor_.judge(snapped).error <= monitor_.options().tol) return;
  const Verdict v = monitor_.judge(plain);
  if (getenv("IPM"))
    fmt::print(stderr, "      judge obj {:.12g} bound {:.12g} viol {:.1e} err {:.1e}\n", v.objective, v.bound,
               v.relative_violation, v.error);
}

// What tends to zero along a ray would otherwise count as taking part in it.
Numbers without_noise(Numbers ray) {
  const double noise = 1e-6 * kernels::max_abs(ray);
  std::ranges::replace_if(ray, [&](double entry) { return std::abs(entry) < noise; }, 0.0);
  return ray;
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

Reached Run::follow_path(double shift, double enough) {
  Embedding embedding(scaled_.program(), shift);
  const std::function<bool()> stop = [&] { return monitor_.must_stop(); };
  // The last digits cost a step or two, and make the variables as accurate as the objective.
  const double near = std::clamp(monitor_.options().tol / 100, 1e-11, 1e-6);
  Reached reached;
  Point best = embedding.point();
  bool best_is_judged = false;
  for (int k = 0; k < most_iterations && monitor_.next() && embedding.advance(stop); ++k) {
    const Point& point = embedding.point();
    const Distances& distances = embedding.distances();
    if (getenv("IPM"))
      fmt::print(stderr, "{:3} opt {:.1e} inf {:.1e} unb {:.1e} tau {:.1e} kappa {:.1e} x {:.1e} z {:.1e}\n",
                 k, distances.optimal, distances.infeasible, distances.unbounded, point.tau, point.kappa,
                 kernels::max_abs(point.x) / point.tau, kernels::max_abs(point.z) / point.tau);
    const bool judged = distances.optimal <= near || monitor_.options().trace;
    if (judged) judge(point);
    if (distances.optimal < reached.distance) {
      best = point;
      best_is_judged = judged;
      reached.distance = distances.optimal;
    }
    if (monitor_.settled() || distances.optimal < enough) break;
    if (distances.infeasible < ray_accuracy) try_infeasible(point);
    if (distances.unbounded < ray_accuracy) reached.ray = try_unbounded(point);
    if (reached.ray) return reached;
  }
  if (!best_is_judged) judge(best);
  const Point& last = embedding.point();
  const bool diverges = last.kappa > last.tau;
  if (diverges && !monitor_.settled()) try_infeasible(last);
  if (diverges && !monitor_.settled()) reached.ray = try_unbounded(last);
  const Point& end = diverges && reached.distance > 1e-4 ? last : best;
  reached.x = scaled_.point(end.x, end.tau);
  return reached;
}

bool Run::finds_feasible_point(double shift) {
  Embedding embedding(scaled_.program(), shift);
  const std::function<bool()> stop = [&] { return monitor_.must_stop(); };
  for (int k = 0; k < most_iterations && monitor_.next() && embedding.advance(stop); ++k) {
    const Point& point = embedding.point();
    if (embedding.distances().infeasible < ray_accuracy) try_infeasible(point);
    if (embedding.distances().optimal > 1e-4) continue;
    const Verdict verdict = monitor_.judge({variables(scaled_.point(point.x, point.tau)), {}});
    if (verdict.objective < infinity && verdict.relative_violation <= 1e-9) return true;
  }
  return false;
}

// A ray of descent shows that the problem is unbounded only if it is also feasible.
void settle_ray(const Problem& problem, const Lowering& lowering, const Vector& ray, Monitor& monitor) {
  ConeProgram constraints = lowering.program();
  std::ranges::fill(constraints.q, 0.0);
  std::ranges::fill(constraints.p, 0.0);
  constraints.constant = 0;
  for (const auto choose : {balanced_units, original_units}) {
    if (!Run(problem, lowering, constraints, choose(constraints), {}, monitor).finds_feasible_point(1e-9))
      continue;
    monitor.claim_unbounded(ray);
    return;
  }
}

// The unknowns x, and the slacks that go with them, give the units.
Units units_at(const ConeProgram& program, const Units& before, const Numbers& x) {
  Numbers slacks = program.b;
  multiply_add(program.a, x, slacks, -1);
  return units_of_point(program, before, x, slacks);
}

// Returns the point nearest to optimal of all the attempts; nothing after a ray.
Numbers solve_program(const Problem& problem, const Lowering& lowering, Monitor& monitor) {
  using enum Attempt::Scaling;
  const ConeProgram& program = lowering.program();
  const double enough = lowering.has_models() ? 1e-11 : 0;
  Units units;
  Reached last, best;
  for (const auto [scaling, shift] : attempts) {
    if (scaling == balanced) units = balanced_units(program);
    if (scaling == original) units = original_units(program);
    if (scaling == of_point || scaling == around_point) units = units_at(program, units, last.x);
    if (getenv("IPM"))
      fmt::print(stderr, "attempt {} n {} m {} nnz {}\n", int(scaling), program.a.cols(), program.a.rows(),
                 program.a.stored());
    Run run(problem, lowering, program, units, scaling == around_point ? last.x : Numbers(), monitor);
    last = run.follow_path(shift, enough);
    if (last.ray) settle_ray(problem, lowering, *last.ray, monitor);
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
  double far = huge_bound;
  Numbers model_points;
  for (int round = 0; round < most_models; ++round) {
    const Lowering lowering(problem, far, model_points);
    const Numbers x = solve_program(problem, lowering, monitor);
    if (monitor.must_stop() || x.empty()) return;
    const Numbers before = std::exchange(model_points, lowering.model_arguments(x));
    if (differ(before, model_points)) continue;
    if (!lowering.left_out_bounds()) return;
    far = infinity;
  }
}

}  // namespace prox::conic
