#include "solver/methods/smooth/lagrangian.hpp"

#include <fmt/core.h>

#include "solver/methods/gradient/apg.hpp"
#include "solver/methods/gradient/curvature.hpp"
#include "solver/methods/smooth/lbfgs.hpp"
#include "solver/methods/smooth/newton.hpp"
#include "solver/methods/smooth/relaxation.hpp"

namespace prox {
namespace {

std::unique_ptr<Stepper> make_inner(SmoothTerms sum, const Problem& problem, const Regulariser& regulariser) {
  const auto is_smooth = [&](Index term) { return is_smooth_within_bounds(problem.terms[term]); };
  if (!std::ranges::all_of(regulariser.terms(), is_smooth)) {
    return make_apg(std::move(sum), problem, regulariser, nullptr);
  }
  for (const Index term : regulariser.terms()) sum.terms.push_back(problem.terms[term]);
  const auto has_hessian = [](const Term& term) {
    return term.function->traits().smooth || term.function->separable();
  };
  const bool cheap_factor = std::ranges::all_of(sum.terms, has_hessian) && sum.size <= 2000 &&
                            newton_factor_cost(sum) <= 100 * gradient_cost(sum) + 2e7;
  return (cheap_factor ? make_newton : make_lbfgs)(std::move(sum), simple_bounds(problem));
}

class Lagrangian final : public Stepper {
 public:
  Lagrangian(SmoothTerms sum, const Problem& problem, const Regulariser& regulariser,
             const std::vector<Index>& awkward, Monitor& monitor)
      : objective_(sum), monitor_(monitor), convex_(problem.convex) {
    for (const Index number : awkward) {
      Term term = problem.terms[number];
      const std::shared_ptr<Relaxation> relaxation = relax(term);
      relaxed_.push_back({number, term, relaxation, Vector(term.size())});
      sum.terms.push_back(std::move(term));
    }
    inner_ = make_inner(std::move(sum), problem, regulariser);
  }

  // Gives each row's penalty the objective's curvature along that row, times the stiffness.
  void rescale(const Vector& x) override {
    const Vector metric = diagonal_metric(objective_, x);
    const Coefficients softness = tabulate(metric.size(), [&](Index j) { return 1 / metric[j]; });
    for (Relaxed& part : relaxed_) {
      part.term.argument(span(x), span(part.argument));
      part.relaxation->balance(part.term.map->row_squares(softness), span(part.argument));
    }
    typical_curvature_ = metric.mean();
    stiffen(first_stiffness, x);
  }

  // The multipliers stay, as a warm start.
  void reset(const Vector& x) override {
    x_ = x;
    misfit_ = residual_ = least_misfit_ = infinity;
    largest_misfit_ = 0;
    if (stiffness_ > 1e3) stiffen(1e3, x);
  }

  bool step() override {
    inner_->reset(x_);
    const bool solved = solve_inner();
    if (ran_away() && stiffness_ < last_stiffness) {
      stiffen(10 * stiffness_, x_);
      return true;
    }
    const bool moved = x_ != inner_->x();
    x_ = inner_->x();
    double squares = 0;
    for (Relaxed& part : relaxed_) {
      part.term.argument(span(x_), span(part.argument));
      squares += part.relaxation->update_multiplier(span(part.argument));
    }
    const double before = std::exchange(misfit_, std::sqrt(squares * typical_curvature_));
    residual_ = inner_->residual() + misfit_;
    if (solved && misfit_ > before / 4 && stiffness_ < last_stiffness) stiffen(5 * stiffness_, x_);
    return (moved || misfit_ > 0) && std::isfinite(residual_) && !is_trapped();
  }

  const Vector& x() const override { return x_; }
  double residual() const override { return residual_; }
  void fill_duals(std::vector<Vector>& duals) const override {
    for (const Relaxed& part : relaxed_) duals[part.number] = part.relaxation->dual();
  }

 private:
  static constexpr double first_stiffness = 5;
  static constexpr double last_stiffness = 1e8;

  struct Relaxed {
    Index number;
    Term term;
    std::shared_ptr<Relaxation> relaxation;
    Vector argument;
  };

  void stiffen(double stiffness, const Vector& x) {
    stiffness_ = stiffness;
    for (Relaxed& part : relaxed_) part.relaxation->set_stiffness(stiffness);
    inner_->rescale(x);
  }

  // A nonconvex objective can fall faster than a soft penalty rises.
  bool ran_away() const { return !convex_ && !(inner_->x().norm() < 1e12 * (1 + x_.norm())); }

  // Constraints that are not convex can hold the point where no small move mends them.
  bool is_trapped() {
    constexpr int patience = 15;
    largest_misfit_ = std::max(largest_misfit_, misfit_);
    const bool gains = misfit_ < least_misfit_ / 2 || misfit_ <= 1e-3 * largest_misfit_;
    if (gains) least_misfit_ = misfit_;
    steps_without_gain_ = gains ? 0 : steps_without_gain_ + 1;
    return !convex_ && steps_without_gain_ >= patience;
  }

  // Cuts the inner residual to a share of what it was and of the constraints' misfit. False if that takes too
  // long.
  bool solve_inner() {
    double target = misfit_ > 0 ? 0.1 * misfit_ : infinity;
    for (int steps = 0; steps < 1000 && !monitor_.must_stop(); ++steps) {
      if (!inner_->step() || ran_away()) return true;
      if (steps == 0 && target == infinity) target = 1e-3 * inner_->residual();
      if (inner_->residual() <= target) return true;
    }
    return false;
  }

  SmoothTerms objective_;
  Monitor& monitor_;
  bool convex_;
  std::vector<Relaxed> relaxed_;
  std::unique_ptr<Stepper> inner_;
  Vector x_;
  double stiffness_ = first_stiffness;
  double typical_curvature_ = 1;
  double misfit_ = infinity;  // of the relaxed terms' arguments, in the units of a gradient
  double least_misfit_ = infinity;
  double largest_misfit_ = 0;
  int steps_without_gain_ = 0;
  double residual_ = infinity;
};

Assessment assess_lagrangian(const Problem& problem, const Options& /*options*/, bool thorough) {
  const Composite parts = best_split(problem);
  if (parts.awkward.empty()) return {.reason = "no term needs a multiplier"};
  if (std::string reason = no_prox_reason(problem, parts.awkward); !reason.empty()) {
    return {.reason = std::move(reason)};
  }
  const double step = gradient_cost(smooth_terms(problem, parts.smooth)) +
                      prox_cost(problem, parts.regulariser.terms()) + 3 * prox_cost(problem, parts.awkward);
  double entries = 40 * static_cast<double>(problem.size);
  for (const Term& term : problem.terms) entries += 12 * static_cast<double>(term.size());
  Assessment assessment{true, "each term is smooth or has a prox of its own", 20'000 * step,
                        entries * sizeof(double)};
  if (thorough) assessment.facts.emplace_back("rate", "linear in the outer steps, near a regular solution");
  return assessment;
}

void run_lagrangian(const Problem& problem, const Iterate& start, Monitor& monitor) {
  const Composite parts = best_split(problem);
  const SmoothTerms sum = smooth_terms(problem, parts.smooth);
  Lagrangian stepper(sum, problem, parts.regulariser, parts.awkward, monitor);
  drive(stepper, problem, sum, start.x, {.least_gap = 1, .patience = 100}, monitor);
}

}  // namespace

const Method& lagrangian_method() {
  static const Method method{
      "lagrangian",   "augmented Lagrangian, for smooth terms with general constraints",
      false,          assess_lagrangian,
      run_lagrangian, true};
  return method;
}

std::unique_ptr<Stepper> make_minimiser(SmoothTerms sum, const Problem& problem,
                                        const Regulariser& regulariser, const std::vector<Index>& awkward,
                                        Monitor& monitor) {
  if (awkward.empty()) return make_inner(std::move(sum), problem, regulariser);
  return std::make_unique<Lagrangian>(std::move(sum), problem, regulariser, awkward, monitor);
}

std::string no_prox_reason(const Problem& problem, const std::vector<Index>& awkward) {
  for (const Index term : awkward) {
    const Function& function = *problem.terms[term].function;
    if (!can_relax(function))
      return fmt::format("the term {} is not smooth and has no prox", function.name());
  }
  return {};
}

}  // namespace prox
