#include "solver/methods/smooth/lbfgs.hpp"

#include "solver/methods/gradient/apg.hpp"
#include "solver/methods/gradient/curvature.hpp"

namespace prox {
namespace {

constexpr Index memory = 12;

class Lbfgs final : public Descent {
 public:
  Lbfgs(SmoothTerms sum, Bounds bounds)
      : Descent(std::move(sum), std::move(bounds)),
        moves_(terms().size, memory),
        changes_(terms().size, memory) {}

  void reset(const Vector& x) override {
    Descent::reset(x);
    count_ = 0;
  }

 private:
  // The two-loop recursion, on the free variables. The direction stays zero on the others.
  void find_direction(const Vector& gradient, Vector& direction) override {
    std::array<double, memory> inverse{}, weights{};
    double scale = 0;
    direction = -gradient;
    for (Index age = 0; age < count_; ++age) {
      const auto move = moves_.col(slot(age));
      const auto change = changes_.col(slot(age)).cwiseProduct(free());
      const double curvature = move.dot(change);
      const double change_size = change.cwiseAbs2().cwiseQuotient(metric()).sum();
      if (!(curvature > 1e-10 * std::sqrt(change_size * move.cwiseAbs2().dot(metric())))) continue;
      if (scale == 0) scale = curvature / change_size;
      inverse[age] = 1 / curvature;
      weights[age] = move.dot(direction) / curvature;
      direction -= weights[age] * change;
    }
    direction = (scale > 0 ? scale : 1) * direction.cwiseQuotient(metric());
    for (Index age = count_ - 1; age >= 0; --age) {
      const double correction = weights[age] - inverse[age] * changes_.col(slot(age)).dot(direction);
      direction += correction * moves_.col(slot(age)).cwiseProduct(free());
    }
  }

  void moved(double /*length*/, const SmoothPoint& from, const SmoothPoint& to) override {
    newest_ = (newest_ + 1) % memory;
    count_ = std::min(count_ + 1, memory);
    moves_.col(newest_) = to.x - from.x;
    changes_.col(newest_) = to.gradient - from.gradient;
  }

  bool retreat() override { return std::exchange(count_, 0) > 0; }
  bool extends() const override { return true; }
  Index slot(Index age) const { return (newest_ - age + memory) % memory; }

  DenseMatrix moves_, changes_;  // of x and of the gradient
  Index newest_ = 0;
  Index count_ = 0;
};

Assessment assess_lbfgs(const Problem& problem, const Options& /*options*/, bool thorough) {
  const auto suits = [&](const Term& term) {
    return is_smooth_within_bounds(term) || passes_for_smooth(problem, term);
  };
  if (!std::ranges::all_of(problem.terms, suits)) return {.reason = not_smooth_reason(problem)};
  const SmoothTerms sum = all_terms(problem);
  const auto history = static_cast<double>(2 * memory * problem.size);
  const double steps = has_lipschitz(sum) ? 200 : 300;  // typical; the conditioning decides
  Assessment assessment{true, "every term has a gradient, and the constraints are simple bounds at most",
                        steps * (gradient_cost(sum) + 4 * history), 2 * history * sizeof(double)};
  if (thorough) {
    add_curvature_facts(sum, assessment);
    assessment.facts.emplace_back("step", "line search from 1");
    assessment.facts.emplace_back("rate", "linear near a strict minimum");
  }
  return assessment;
}

void run_lbfgs(const Problem& problem, const Iterate& start, Monitor& monitor) {
  const SmoothTerms sum = all_terms(problem);
  Lbfgs stepper(sum, simple_bounds(problem));
  drive(stepper, problem, sum, start.x, {.least_gap = 3, .patience = 1000}, monitor);
}

}  // namespace

const Method& lbfgs_method() {
  static const Method method{"lbfgs",   "limited-memory BFGS, for smooth models with simple bounds",
                             false,     assess_lbfgs,
                             run_lbfgs, true};
  return method;
}

std::unique_ptr<Stepper> make_lbfgs(SmoothTerms sum, Bounds bounds) {
  return std::make_unique<Lbfgs>(std::move(sum), std::move(bounds));
}

}  // namespace prox
