// A residual r under a Euclidean norm, or inside a ball, has the solution of  |r|² / 2 + λ (the other terms)
// at one λ. A search finds it, and the working-set engine solves at each trial as it would along a sweep.
#include "solver/methods/working_set/pareto.hpp"

#include "solver/linalg/kernels.hpp"
#include "solver/methods/working_set/cd.hpp"
#include "solver/methods/working_set/engine.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"
#include "solver/problem/rules/sublevel.hpp"

namespace prox::working_set {
namespace {

struct Residual {
  Index term = 0;
  double weight = 1;  // of the norm
  double radius = 0;  // of the ball; 0 where the norm is in the objective

  // Zero at the λ that is sought. It rises with log λ, at a slope of at most 1.
  double miss(double lambda, double length) const {
    return std::log(radius > 0 ? length / radius : lambda * weight / length);
  }
};

const Function* without_weight(const Function* function, double& weight) {
  const BlockSum* sum = as_block_sum(*function);
  if (!sum || sum->blocks().entries() || sum->blocks().count() != 1 || !sum->tilt().is(0)) return function;
  weight *= sum->weights()[0];
  return without_weight(sum->blocks().function(0).get(), weight);
}

std::optional<Residual> find_residual(const Problem& problem) {
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    if (as_selection(*problem.terms[t].map)) continue;
    Residual residual{t};
    const Function* norm = without_weight(problem.terms[t].function.get(), residual.weight);
    if (const auto* ball = dynamic_cast<const Sublevel*>(norm)) {
      residual.weight = 1;
      norm = without_weight(&ball->inner(), residual.weight);
      residual.radius = ball->level() / residual.weight;
    }
    if (!as_block_sum(*norm) && norm->traits().family == Family::euclidean_norm && norm->traits().norm)
      return residual;
  }
  return std::nullopt;
}

// Any other function stays as it is, and then the engine does not take it.
FunctionPtr multiplied(const FunctionPtr& function, double factor) {
  const auto times = [=](double value) { return factor * value; };
  if (const BlockSum* sum = as_block_sum(*function)) {
    return std::make_shared<BlockSum>(sum->blocks(), combine(sum->blocks().count(), times, sum->weights()),
                                      combine(sum->size(), times, sum->tilt()));
  }
  const Piecewise* pieces = as_piecewise(*function);
  if (!pieces) return function;
  Piecewise::Parts parts = pieces->parts();
  for (Coefficients* field : {&parts.left, &parts.right, &parts.curvature, &parts.weight})
    *field = combine(pieces->size(), times, *field);
  return std::make_shared<Piecewise>(pieces->size(), std::move(parts));
}

// The square keeps its weight, so that the engine keeps its Gram matrix.
Problem squared(const Problem& problem, const Residual& residual, double lambda) {
  Problem result{.size = problem.size, .terms = problem.terms, .constant = lambda * problem.constant};
  result.convex = problem.convex;
  result.definitions = problem.definitions;
  result.linear = combine(problem.size, [=](double value) { return lambda * value; }, problem.linear);
  for (Term& term : result.terms) term.function = multiplied(term.function, lambda);
  Term& fit = result.terms[residual.term];
  fit.function =
      std::make_shared<Piecewise>(fit.size(), Piecewise::Parts{.curvature = 1.0, .name = "square"});
  fit.role = Role::objective;
  fit.beside_penalty = true;
  return result;
}

bool makes_sparse(const Term& term) {
  const Piecewise* pieces = as_piecewise(*term.function);
  return as_selection(*term.map) && (pieces ? pieces->has_kink() : term.function->traits().norm);
}

// About the least λ at which the penalties withstand the pull of this residual.
double resting_lambda(const Problem& problem, const Residual& residual, const Vector& r) {
  Vector pull(problem.size);
  problem.terms[residual.term].map->adjoint(span(r), span(pull));
  pull = -pull;
  double lambda = 0;
  for (const Term& term : problem.terms) {
    if (!makes_sparse(term)) continue;
    Vector own(term.size());
    term.map->apply(span(pull), span(own));
    const double gauge = term.function->dual_gauge(span(own));
    if (gauge < infinity) lambda = std::max(lambda, gauge);
  }
  return lambda > 0 ? lambda : pull.lpNorm<Eigen::Infinity>();
}

// Secant steps on log λ. None goes below a third, as a lighter penalty is dearer to solve with.
class Search {
 public:
  explicit Search(double lambda) : place_(std::log(lambda)) {}

  double lambda() const { return std::exp(place_); }

  void step(double miss) {
    (miss > 0 ? bracket_.high : bracket_.low) = place_;
    const double secant = (miss - last_miss_) / (place_ - last_place_);
    const double slope = std::isfinite(secant) ? std::clamp(secant, 1e-3, 1.0) : 1;
    last_place_ = place_;
    last_miss_ = miss;
    place_ += std::clamp(-miss / slope, -1.1, 3.0);
    // A loose solve can put an end of the bracket on the wrong side, so each end serves once.
    if (bracket_.contains(place_)) return;
    place_ = (bracket_.low + bracket_.high) / 2;
    bracket_ = {};
  }

 private:
  double place_;
  double last_place_ = not_a_number, last_miss_ = not_a_number;
  Interval bracket_;
};

void run_pareto(const Problem& problem, const Iterate& start, Monitor& monitor) {
  const std::optional<Residual> residual = find_residual(problem);
  if (!residual) return;
  const Term& fit = problem.terms[residual->term];
  Iterate point{start.x};
  Vector r(fit.size());
  fit.argument(span(point.x), span(r));
  const double tol = monitor.options().tol;
  double first = r.norm() / residual->weight;
  if (residual->radius > 0) first = resting_lambda(problem, *residual, r);
  if (!(first > 0 && first < infinity)) return;

  Search search(first);
  Options options{.tol = 1e-3, .cancelled = [&] { return monitor.must_stop(); }};
  // Far below the first λ the fit is nearly exact, which suits the methods that follow this one.
  for (int round = 0; round < 40 && search.lambda() > 1e-4 * first && monitor.next(); ++round) {
    const Problem trial = squared(problem, *residual, search.lambda());
    Monitor inner(trial, options, monitor.cache());
    run_engine(trial, assign_roles(trial), point, inner);
    if (inner.best().x.size() == 0) return;
    point.x = inner.best().x;
    fit.argument(span(point.x), span(r));
    Iterate judged{point.x, std::vector<Vector>(problem.terms.size())};
    judged.duals[residual->term] = r / search.lambda();
    monitor.judge(std::move(judged));
    const double miss = residual->miss(search.lambda(), r.norm());
    if (!std::isfinite(miss) || (!inner.settled() && std::abs(miss) > 1e-3)) return;
    options.tol = std::clamp(1e-2 * miss * miss, std::max(1e-2 * tol, 1e-13), std::max(1e-3, tol));
    search.step(miss);
  }
}

Assessment assess_pareto(const Problem& problem, const Options& options, bool /*thorough*/) {
  const std::optional<Residual> residual = find_residual(problem);
  if (!residual || std::ranges::none_of(problem.terms, makes_sparse))
    return {.reason = "it needs the Euclidean norm of a residual, and a penalty that makes variables zero"};
  Assessment inner = cd_method().assess(squared(problem, *residual, 1), options, false);
  if (!inner.applies) return inner;
  // The constant leaves small models to the interior-point method, which also takes an exact fit.
  return {.applies = true,
          .reason = "the model is a penalised least squares at a weight that a search finds",
          .cost = 5 * inner.cost + 2e7,
          .memory = inner.memory,
          .facts = {{"rate", "5 to 15 warm solves by cd"}}};
}

}  // namespace
}  // namespace prox::working_set

const prox::Method& prox::pareto_method() {
  static constexpr Method method{.name = "pareto",
                                 .summary = "a search along the path of cd, for a residual's norm or ball",
                                 .assess = working_set::assess_pareto,
                                 .run = working_set::run_pareto};
  return method;
}
