#include "solver/methods/gradient/apg.hpp"

#include <fmt/core.h>

#include "solver/methods/gradient/curvature.hpp"
#include "solver/methods/gradient/forward_backward.hpp"

namespace prox {
namespace {

// Whether a prox costs so much more than a gradient that no trial should be wasted.
bool never_backtracks(const Problem& problem, const SmoothTerms& sum, const Regulariser& regulariser) {
  const auto is_spectral = [&](Index term) {
    return problem.terms[term].function->traits().matrix.size() > 0;
  };
  return problem.convex && !sum.terms.empty() && has_lipschitz(sum) &&
         std::ranges::any_of(regulariser.terms(), is_spectral) &&
         prox_cost(problem, regulariser.terms()) > gradient_cost(sum);
}

class Apg final : public Stepper {
 public:
  Apg(SmoothTerms sum, const Problem& problem, const Regulariser& regulariser, Cache* cache)
      : iteration_(std::move(sum), problem, regulariser, cache),
        cache_(cache),
        monotone_(!problem.convex),
        fixed_step_(never_backtracks(problem, iteration_.terms(), regulariser)),
        local_metric_(regulariser.is_separable() && !has_lipschitz(iteration_.terms())) {}

  void rescale(const Vector& x) override {
    const SmoothTerms& sum = iteration_.terms();
    calibrating_ = true;
    const double curvature = fixed_step_ ? lipschitz(sum, cache_) : 0;
    if (curvature > 0) {
      step_ = 1 / curvature;
    } else if (sum.terms.empty()) {
      step_ = monotone_ ? 1e12 : 1;  // a long step finds a nonconvex prox's global minimum
    } else if (iteration_.regulariser().is_separable()) {
      iteration_.use_metric(diagonal_metric(sum, x));
      step_ = 1;
    } else {
      step_ = 1 / diagonal_metric(sum, x).maxCoeff();
    }
  }

  void reset(const Vector& x) override {
    iteration_.reset(x);
    drop_momentum();
    objective_ = infinity;  // x may lie outside the regulariser's domain
  }

  bool step() override {
    if (local_metric_ && ++steps_ == next_rescale_) {
      next_rescale_ *= 3;
      rescale(x());
    }
    for (int trial = 0; trial < most_trials; ++trial) {
      iteration_.propose(step_);
      residual_ = iteration_.mapping_norm();
      const bool restarting = coasting_ && iteration_.opposes_momentum();
      const double momentum = restarting ? 0 : sequence_.momentum();
      iteration_.look_ahead(momentum);
      const double ratio = fixed_step_ ? 1 : iteration_.model_ratio();
      if (ratio > model_ratio_limit) {
        shorten(ratio);
      } else if (monotone_ && !descends()) {
        iteration_.restart();
        drop_momentum();
      } else {
        const bool moved = coasting_ || !iteration_.is_negligible();
        coasting_ = iteration_.accept() && momentum > 0;
        if (!coasting_ && (restarting || momentum > 0)) sequence_.reset();
        sequence_.advance();
        lengthen(ratio);
        return moved && std::isfinite(residual_);
      }
    }
    return false;
  }

  const Vector& x() const override { return iteration_.x(); }
  double residual() const override { return residual_; }
  Known known() const override { return iteration_.known(); }

 private:
  static constexpr int most_trials = 200;

  void drop_momentum() {
    sequence_.reset();
    coasting_ = false;
  }

  // A step without momentum that passed the model test cannot go up.
  bool descends() {
    const double proposed = iteration_.proposed_objective();
    if (coasting_ && !(proposed <= objective_ + 4 * epsilon * std::abs(objective_))) return false;
    objective_ = proposed;
    return true;
  }

  void shorten(double ratio) {
    step_ *= std::clamp(0.9 / ratio, 0.1, 0.7);
    calibrating_ = false;
    if (ratio == infinity && coasting_) {  // the extrapolated point may be at fault, on the domain's edge
      iteration_.restart();
      drop_momentum();
    }
  }

  void lengthen(double ratio) {
    if (ratio > 0.7 || step_ > 1e100) return;
    step_ *= calibrating_ && ratio < 0.2 ? (ratio < 1e-3 ? 10 : 2) : 1.1;
  }

  ForwardBackward iteration_;
  Cache* cache_;
  bool monotone_;
  bool fixed_step_;
  bool local_metric_;  // measured at a point, and so again as the point moves on
  MomentumSequence sequence_;
  bool coasting_ = false;    // whether the next step starts from an extrapolated point
  bool calibrating_ = true;  // no trial has failed yet, so the step may be far too short
  double step_ = 1;
  double objective_ = infinity;
  double residual_ = infinity;
  Index steps_ = 0;
  Index next_rescale_ = 20;
};

void add_facts(const Problem& problem, const SmoothTerms& sum, const Regulariser& regulariser,
               Assessment& assessment) {
  const auto [upper, lower] = add_curvature_facts(sum, assessment);
  std::string step = regulariser.is_separable() ? "adaptive, in a diagonal metric" : "adaptive";
  if (never_backtracks(problem, sum, regulariser)) step = fmt::format("1/L = {:.6g}", 1 / upper);
  assessment.facts.emplace_back("step", step);
  std::string rate = problem.convex ? "O(1/k²)" : "the gradient mapping tends to zero, as O(1/√k) at least";
  if (problem.convex && lower > 0 && upper < infinity) {
    rate = fmt::format("linear with restarts: a factor e every O(√(L/ν)) = O({:.3g}) steps",
                       std::sqrt(upper / lower));
  }
  assessment.facts.emplace_back("rate", rate);
}

Assessment assess(const Problem& problem, const Options& /*options*/, bool thorough) {
  const Composite parts = best_split(problem);
  if (!parts.awkward.empty()) return {.reason = awkward_reason(problem, parts.awkward)};
  const SmoothTerms sum = smooth_terms(problem, parts.smooth);
  // Typical counts: the conditioning, which decides, is not known without the data.
  const double steps = sum.terms.empty() ? 5 : has_lipschitz(sum) ? 400 : 800;
  double entries = 10 * static_cast<double>(problem.size);
  for (const Term& term : sum.terms) entries += 8 * static_cast<double>(term.size());
  Assessment assessment{
      true, parts.regulariser.empty() ? "the model is smooth" : "the model is smooth plus one prox",
      steps * (gradient_cost(sum) + prox_cost(problem, parts.regulariser.terms())), entries * sizeof(double)};
  if (thorough) add_facts(problem, sum, parts.regulariser, assessment);
  return assessment;
}

void run(const Problem& problem, const Iterate& start, Monitor& monitor) {
  const Composite parts = best_split(problem);
  const SmoothTerms sum = smooth_terms(problem, parts.smooth);
  Apg stepper(sum, problem, parts.regulariser, &monitor.cache());
  drive(stepper, problem, sum, start.x, {.least_gap = 5, .patience = 2000}, monitor);
}

}  // namespace

const Method& apg_method() {
  static const Method method{
      "apg", "accelerated proximal gradient with restarts and an adaptive step", false, assess, run, true};
  return method;
}

std::unique_ptr<Stepper> make_apg(SmoothTerms sum, const Problem& problem, const Regulariser& regulariser,
                                  Cache* cache) {
  return std::make_unique<Apg>(std::move(sum), problem, regulariser, cache);
}

bool passes_for_smooth(const Problem& problem, const Term& term) {
  const Traits traits = term.function->traits();
  return !problem.convex && !traits.has_prox && !traits.indicator;
}

Composite best_split(const Problem& problem) {
  Composite parts = split(problem, Prefer::prox);
  if (parts.awkward.empty()) return parts;
  if (Composite other = split(problem, Prefer::gradient); other.awkward.size() < parts.awkward.size()) {
    parts = std::move(other);
  }
  std::erase_if(parts.awkward, [&](Index term) {
    const bool moves = passes_for_smooth(problem, problem.terms[term]);
    if (moves) parts.smooth.push_back(term);
    return moves;
  });
  return parts;
}

double prox_cost(const Problem& problem, const std::vector<Index>& terms) {
  double cost = 0;
  for (const Index number : terms) {
    const Term& term = problem.terms[number];
    const Shape matrix = term.function->traits().matrix;
    const auto side = static_cast<double>(std::min(matrix.rows, matrix.cols));
    cost += 2 * term.map->cost() + static_cast<double>(term.size()) * (5 + 4 * side);
  }
  return cost;
}

std::string awkward_reason(const Problem& problem, const std::vector<Index>& awkward) {
  const Term& term = problem.terms[awkward.front()];
  return fmt::format("the term {} is not smooth, and no rule brings it into the prox", term.function->name());
}

}  // namespace prox
