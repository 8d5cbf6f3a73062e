#include "solver/driver/monitor.hpp"

#include <fmt/core.h>

#include <utility>

#include "solver/linalg/long_arrays.hpp"
#include "solver/linalg/work.hpp"
#include "solver/problem/divided/row_terms.hpp"

namespace prox {
namespace {

// What an iteration costs beside the products that count themselves: for each entry of a vector, and in all.
constexpr double work_an_entry = 10;
constexpr double least_iteration_work = 2000;
// With a point in reserve, a method may add this share to the work so far, or a twentieth of a second's.
constexpr double bound_seeking_share = 0.5;
constexpr double least_bound_seeking_work = 1e8;

// A feasible point beats one that is not; then the lower objective wins, or the smaller violation.
bool improves(const Verdict& candidate, const Verdict& best, double tol) {
  if (candidate.objective == infinity || best.objective == infinity) return candidate.objective < infinity;
  if (std::max(candidate.relative_violation, best.relative_violation) > tol) {
    return candidate.relative_violation <= best.relative_violation;
  }
  // An objective below the bound is there only by its violation.
  if (std::min(candidate.objective, best.objective) < candidate.bound)
    return std::abs(candidate.objective - candidate.bound) <= std::abs(best.objective - candidate.bound);
  const double noise = std::max(candidate.shortfall, best.shortfall) + 1e-13 * best.term_sizes;
  if (std::abs(candidate.objective - best.objective) <= noise) return candidate.error <= best.error;
  return candidate.objective < best.objective;
}

double iteration_work(const Problem& problem) {
  auto entries = static_cast<double>(problem.size);
  for (const Term& term : problem.terms) entries += static_cast<double>(height_of(*term.map));
  return least_iteration_work + work_an_entry * entries;
}

}  // namespace

SolverWarning rounding_warning(const Verdict& verdict) {
  return {"rounding",
          fmt::format("rounding to double precision keeps the objective {:.2g} from its bound, which is "
                      "more than the tolerance; numbers of a more even size, or measured from a nearer "
                      "origin, would let the gap close",
                      std::abs(verdict.objective - verdict.bound))};
}

Monitor::Monitor(const Problem& problem, const Options& options, Cache& cache)
    : problem_(problem),
      options_(options),
      cache_(cache),
      certificate_(problem, options.tol),
      started_(std::chrono::steady_clock::now()),
      work_at_start_(work_done()),
      work_an_iteration_(iteration_work(problem)) {}

double Monitor::seconds() const {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - started_).count();
}

bool Monitor::is_over_budget() const { return work_done() > work_limit_; }

bool Monitor::must_stop() {
  if (!status_ && options_.cancelled && options_.cancelled()) status_ = Status::interrupted;
  if (!status_ && options_.time_limit < infinity && seconds() >= options_.time_limit)
    status_ = Status::time_limit;
  return settled() || is_over_budget();
}

bool Monitor::next() {
  if (must_stop()) return false;
  if (options_.max_iter && iterations_ >= *options_.max_iter) {
    status_ = Status::iteration_limit;
    return false;
  }
  count_work(work_an_iteration_);
  ++iterations_;
  return true;
}

void Monitor::begin(const Turn& turn) {
  turn_ = turn;
  work_limit_ = work_done() + turn.work_budget;
}

void Monitor::accept(Judged judged, Proof proof) {
  status_ = problem_.convex ? Status::optimal : Status::stationary;
  proof_ = problem_.convex ? proof : Proof::none;
  best_ = std::move(judged.point);
  best_verdict_ = judged.verdict;
  // Rounding, or a violation within the tolerance, can put the objective a hair under a true bound. The bound
  // of an early point says nothing of one that rests on its residuals.
  best_verdict_.bound = proof == Proof::gap ? std::min(bound_, best_verdict_.objective) : -infinity;
  if (proof == Proof::gap && best_verdict_.gap_error > options_.tol)
    warnings_.push_back(rounding_warning(best_verdict_));
}

// By a feasible point that is clearly better, or by a bound that is known to be tight.
bool Monitor::is_refuted(const Verdict& verdict) const {
  const auto beats = [&](const Verdict& other) {
    const double margin =
        options_.tol * std::abs(verdict.objective) + verdict.zero.change + 4 * other.shortfall;
    return other.relative_violation <= options_.tol && other.objective < verdict.objective - margin;
  };
  return beats(best_verdict_) || (audited_ && (audited_->proof == Proof::gap || beats(audited_->verdict)));
}

void Monitor::run_audit() {
  if (!audit_) return;
  audited_ = std::exchange(audit_, nullptr)();
  if (!audited_) return;
  if (audited_->status == Status::infeasible || audited_->status == Status::unbounded) {
    status_ = audited_->status;
    ray_ = audited_->ray;
  }
  bound_ = std::max(bound_, audited_->verdict.bound);
}

void Monitor::keep(Judged judged) {
  Verdict& verdict = judged.verdict;
  const auto is_proven = [&] { return verdict.gap_error <= options_.tol || verdict.is_rounded; };
  if (!is_decided() && !is_proven() && verdict.error <= options_.tol && problem_.convex &&
      !turn_.seeks_bound) {
    run_audit();
    certificate_.improve_bound(verdict, bound_);
  }
  if (is_decided()) return;
  if (is_proven()) return accept(std::move(judged), Proof::gap);
  if (verdict.error <= options_.tol && !(problem_.convex && is_refuted(verdict))) {
    if (!turn_.seeks_bound) return accept(std::move(judged), Proof::residuals);
    const double more =
        std::max(least_bound_seeking_work, bound_seeking_share * (work_done() - work_at_start_));
    if (!reserve_) work_limit_ = work_done() + more;
    reserve_ = judged;
  }
  if (best_.x.size() == 0 || improves(verdict, best_verdict_, options_.tol)) {
    best_ = std::move(judged.point);
    best_verdict_ = verdict;
    best_is_new_ = true;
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
  const double tol = options_.tol;
  Verdict verdict;
  try {
    verdict = certificate_.judge(judged, known);
  } catch (const Interruption&) {
    const WorkWatch unwatched;
    judged.duals.clear();
    verdict = certificate_.measure(judged, Scrutiny::routine);
    keep({std::move(judged), verdict});
    throw;
  }
  if (verdict.gap_error > tol && !tried_separate_bound_ && !(verdict.bound > 0.5 * verdict.objective)) {
    tried_separate_bound_ = true;
    bound_ = std::max(bound_, certificate_.separate_bound());
  }
  if (bound_ > verdict.bound) {
    const double own_error = verdict.error;
    certificate_.improve_bound(verdict, bound_);
    if (verdict.gap_error <= tol && own_error > tol && had_duals) {
      // An earlier bound vouches for x but not for these duals, so those that x implies are tried instead.
      Iterate implied{judged.x};
      if (certificate_.judge(implied).error < own_error) judged.duals = std::move(implied.duals);
    }
  }
  bound_ = verdict.bound;
  if (!options_.trace || !turn_.traces_itself) {
    report({.objective = verdict.objective,
            .bound = verdict.bound > -infinity ? verdict.bound : not_a_number,
            .violation = verdict.violation,
            .x = span(judged.x)});
  }
  keep({std::move(judged), verdict});
  if (!settled()) verdict.error = std::max(verdict.error, std::min(verdict.gap_error, 2 * tol));
  return verdict;
}

bool Monitor::claim_infeasible(const std::vector<Vector>& duals) {
  std::vector<Vector> evidence = duals;
  if (!certificate_.proves_infeasible(evidence)) return false;
  ray_ = {{}, std::move(evidence)};
  status_ = Status::infeasible;
  return true;
}

bool Monitor::claim_unbounded(const Vector& direction) {
  Vector evidence = direction;
  if (!certificate_.proves_unbounded(evidence)) return false;
  ray_ = {std::move(evidence)};
  status_ = Status::unbounded;
  return true;
}

void Monitor::report(Progress progress) {
  if (!options_.on_progress) return;
  progress.iteration = iterations_;
  progress.seconds = seconds();
  progress.method = turn_.method;
  const WorkWatch unwatched;  // the callback may be writing a checkpoint
  options_.on_progress(progress);
}

void Monitor::warn(std::string code, std::string message) {
  if (std::ranges::find(warnings_, code, &SolverWarning::code) == warnings_.end())
    warnings_.push_back({std::move(code), std::move(message)});
}

void Monitor::look_again(Scrutiny scrutiny) {
  Iterate point = best_;
  Verdict verdict = certificate_.judge(point, {}, scrutiny);
  certificate_.improve_bound(verdict, bound_);
  bound_ = verdict.bound;
  keep({std::move(point), verdict});
  best_is_new_ = false;
}

void Monitor::end_turn() {
  const bool was_cut_short = is_over_budget() && !reserve_;
  work_limit_ = infinity;
  if (settled() || was_cut_short) return;
  if (best_is_new_) look_again(Scrutiny::thorough);
  work_limit_ = infinity;
  if (!settled() && reserve_) {
    Judged reserve = *std::exchange(reserve_, std::nullopt);
    certificate_.improve_bound(reserve.verdict, bound_);
    turn_.seeks_bound = false;
    audit_ = nullptr;
    keep(std::move(reserve));
  }
  // Under `auto` any method's point will do, and so will that of the audit.
  if (!settled() && audited_ && audited_->proof == Proof::gap && options_.method == "auto")
    keep({audited_->point, audited_->verdict});
}

void Monitor::abandon(const Iterate& start) {
  const WorkWatch unwatched;
  work_limit_ = infinity;
  if (!must_stop()) status_ = Status::time_limit;
  cache_ = {};
  if (best_.x.size() > 0) return;
  best_ = start;
  best_verdict_ = certificate_.measure(best_, Scrutiny::routine);
}

void Monitor::conclude() {
  turn_.seeks_bound = false;
  if (best_.x.size() > 0 && status_ == Status::iteration_limit) look_again(Scrutiny::thorough);
  if (best_.x.size() == 0 || settled()) return;
  // That one method can gain no more says little of the problem.
  look_again(options_.method == "auto" ? Scrutiny::last : Scrutiny::thorough);
  if (!settled() && certificate_.is_held_by_rounding(best_.x, best_verdict_))
    accept({best_, best_verdict_}, Proof::gap);
}

Solution Monitor::take_solution() {
  return {.status = status_.value_or(Status::stalled),
          .proof = proof_,
          .point = std::move(best_),
          .verdict = best_verdict_,
          .ray = std::move(ray_),
          .iterations = iterations_,
          .warnings = std::move(warnings_)};
}

}  // namespace prox
