#include "solver/driver/method.hpp"
#include "solver/linalg/long_arrays.hpp"

namespace prox {
namespace {

// A feasible point beats one that is not; then the lower objective wins, or the smaller violation.
bool improves(const Verdict& candidate, const Verdict& best, double tol) {
  if (candidate.objective == infinity || best.objective == infinity) return candidate.objective < infinity;
  if (std::max(candidate.relative_violation, best.relative_violation) > tol) {
    return candidate.relative_violation <= best.relative_violation;
  }
  const double noise = std::max(candidate.shortfall, best.shortfall) + 1e-13 * best.term_sizes;
  if (std::abs(candidate.objective - best.objective) <= noise) return candidate.error <= best.error;
  return candidate.objective < best.objective;
}

}  // namespace

Monitor::Monitor(const Problem& problem, const Options& options, Cache& cache)
    : problem_(problem),
      options_(options),
      cache_(cache),
      certificate_(problem, options.tol),
      started_(std::chrono::steady_clock::now()) {}

double Monitor::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
}

bool Monitor::must_stop() {
  if (!status_ && options_.cancelled && options_.cancelled()) status_ = Status::interrupted;
  if (!status_ && options_.time_limit < infinity && seconds() >= options_.time_limit)
    status_ = Status::time_limit;
  return settled();
}

bool Monitor::next() {
  if (!must_stop() && options_.max_iter && iterations_ >= *options_.max_iter)
    status_ = Status::iteration_limit;
  if (settled()) return false;
  ++iterations_;
  return true;
}

void Monitor::keep(Iterate point, Verdict verdict) {
  const bool decided = status_ && *status_ <= Status::unbounded;
  if (decided) return;
  const bool accepted = verdict.error <= options_.tol;
  if (accepted) status_ = problem_.convex ? Status::optimal : Status::stationary;
  if (accepted || best_.x.size() == 0 || improves(verdict, best_verdict_, options_.tol)) {
    best_ = std::move(point);
    best_verdict_ = verdict;
  }
  best_verdict_.bound = bound_;
}

Verdict Monitor::judge(const Iterate& point, const Known& known) {
  Iterate copy{Vector(point.x.size()), point.duals};
  prefer_huge_pages(copy.x.data(), copy.x.size());
  copy.x = point.x;
  return judge(std::move(copy), known);
}

Verdict Monitor::judge(Iterate&& point, const Known& known) {
  Iterate judged = std::move(point);
  const bool had_duals = !judged.duals.empty();

  Verdict verdict = certificate_.judge(judged, known);
  if (verdict.error > options_.tol && !tried_separate_bound_ && !(verdict.bound > 0.5 * verdict.objective)) {
    tried_separate_bound_ = true;
    bound_ = std::max(bound_, certificate_.separate_bound());
  }
  if (bound_ > verdict.bound) {
    const double error = certificate_.error_against(verdict, bound_);
    if (error <= options_.tol && verdict.error > options_.tol && had_duals) {
      // An earlier bound vouches for x but not for these duals, so those that x implies are tried instead.
      Iterate implied{judged.x};
      if (certificate_.judge(implied).error < verdict.error) judged.duals = std::move(implied.duals);
    }
    verdict.bound = bound_;
    verdict.error = std::min(verdict.error, error);
  }
  bound_ = verdict.bound;
  if (!options_.trace || !traces_itself_) {
    report({.objective = verdict.objective,
            .bound = verdict.bound > -infinity ? verdict.bound : not_a_number,
            .violation = verdict.violation,
            .x = span(judged.x)});
  }
  keep(std::move(judged), verdict);
  return verdict;
}

bool Monitor::claim_infeasible(const std::vector<Vector>& duals) {
  std::vector<Vector> evidence = duals;
  if (!certificate_.proves_infeasible(evidence)) return false;
  ray_.duals = std::move(evidence);
  status_ = Status::infeasible;
  return true;
}

bool Monitor::claim_unbounded(const Vector& direction) {
  if (!certificate_.proves_unbounded(direction)) return false;
  ray_.x = direction;
  status_ = Status::unbounded;
  return true;
}

void Monitor::report(Progress progress) {
  if (!options_.on_progress) return;
  progress.iteration = iterations_;
  progress.seconds = seconds();
  progress.method = method_;
  options_.on_progress(progress);
}

void Monitor::warn(std::string code, std::string message) {
  if (std::ranges::find(warnings_, code, &Warning::code) == warnings_.end())
    warnings_.push_back({std::move(code), std::move(message)});
}

Status Monitor::finish() {
  if ((!status_ || status_ == Status::iteration_limit) && best_.x.size() > 0) {
    Iterate last = best_;
    Verdict verdict = certificate_.judge_last(last);
    bound_ = std::max(bound_, verdict.bound);
    verdict.error = std::min(verdict.error, certificate_.error_against(verdict, bound_));
    keep(std::move(last), verdict);
  }
  // Rounding, or a violation within the tolerance, can put the objective a hair under a true bound.
  if (status_ == Status::optimal)
    best_verdict_.bound = std::min(best_verdict_.bound, best_verdict_.objective);
  return status_.value_or(Status::stalled);
}

}  // namespace prox
