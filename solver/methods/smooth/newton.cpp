#include "solver/methods/smooth/newton.hpp"

#include "solver/linalg/dense_factor.hpp"
#include "solver/methods/gradient/curvature.hpp"
#include "solver/methods/smooth/hessian.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

bool is_quadratic(const SmoothTerms& sum) {
  return std::ranges::all_of(sum.terms, [](const Term& term) {
    const Piecewise* entries = as_piecewise(*term.function);
    return entries && !entries->parts().curved && !entries->has_bounds();
  });
}

// A factor takes the conditioning out of the count of products, which is worth some hundreds of them at
// least. Below a tenth of a second's work it is always worth having.
bool should_factor(const SmoothTerms& sum) {
  constexpr Index largest = 6000;
  const double products = is_quadratic(sum) ? 1000 : 200;
  return sum.size <= largest && newton_factor_cost(sum) <= std::max(3e8, products * gradient_cost(sum));
}

class Newton final : public Descent {
 public:
  Newton(SmoothTerms sum, Bounds bounds)
      : Descent(std::move(sum), std::move(bounds)),
        hessian_(terms()),
        factored_(should_factor(terms())),
        scale_(terms().size),
        remainder_(terms().size),
        preconditioned_(terms().size),
        conjugate_(terms().size),
        product_(terms().size) {}

 private:
  static constexpr double least_damping = 1e-9;

  void find_direction(const Vector& gradient, Vector& direction) override {
    const bool changed = hessian_.move_to(current());
    if (factored_) {
      if (changed || matrix_.size() == 0) hessian_.assemble(matrix_);
      if (changed || factor_.size() == 0 || factored_damping_ != damping_ || factored_free_ != free())
        factor();
    } else if (changed) {
      if (!hessian_.diagonal(scale_)) scale_ = metric();
      scale_ = (scale_.cwiseAbs() + least_damping * metric()).cwiseInverse();
    }
    solve(gradient, direction);
  }

  // Factors S (H + damping M) S + shift I with a unit diagonal, for the least shift that lets it through.
  void factor() {
    const Index n = matrix_.rows();
    factored_damping_ = damping_;
    factored_free_ = free();
    scale_ = (matrix_.diagonal().cwiseAbs() + (damping_ + 1e-14) * metric()).cwiseSqrt().cwiseInverse();
    scale_ = scale_.cwiseProduct(free());
    for (shift_ = 8 * epsilon * std::sqrt(static_cast<double>(n));; shift_ *= shift_ < 1e-4 ? 100 : 4) {
      factor_ = scale_.asDiagonal() * matrix_ * scale_.asDiagonal();
      factor_.diagonal().array() +=
          damping_ * metric().array() * scale_.array().square() + shift_ + (1 - free().array());
      if (cholesky(n, span(factor_)) || shift_ > 1e30) return;
    }
  }

  void precondition() {
    preconditioned_ = remainder_.cwiseProduct(scale_);
    if (!factored_) return;
    cholesky_solve(factor_.rows(), span(factor_), span(preconditioned_));
    preconditioned_ = preconditioned_.cwiseProduct(scale_);
  }

  void solve(const Vector& gradient, Vector& direction) {
    remainder_ = -gradient;
    precondition();
    direction = conjugate_ = preconditioned_;
    const bool indefinite = factored_ && shift_ > 1e-6;
    if (indefinite) return;
    double size = remainder_.dot(preconditioned_);
    first_size_ = std::max(first_size_, size);
    const double forcing = factored_ ? 1e-16 : std::clamp(std::sqrt(size / first_size_), 1e-12, 1e-2);
    const double target = forcing * size;
    const Index most = factored_ ? 10 : std::min<Index>(2 * gradient.size(), 500);
    for (Index round = 0; round < most && size > target; ++round) {
      hessian_.multiply(conjugate_, product_);
      product_ = (product_ + damping_ * metric().cwiseProduct(conjugate_)).cwiseProduct(free());
      const double curvature = conjugate_.dot(product_);
      if (!(curvature > 1e-6 * size)) return;  // flat or curved downwards: keep what there is
      if (round == 0) direction.setZero();
      direction += size / curvature * conjugate_;
      remainder_ -= size / curvature * product_;
      precondition();
      const double before = std::exchange(size, remainder_.dot(preconditioned_));
      conjugate_ = preconditioned_ + size / before * conjugate_;
    }
  }

  // A step that the search cut hard says that the model is trusted too far.
  void moved(double length, const SmoothPoint& /*from*/, const SmoothPoint& /*to*/) override {
    if (length < 0.05) {
      damping_ = std::max(10 * damping_, length < 1e-6 ? 1e-3 : least_damping);
    } else if (length >= 1) {
      damping_ = damping_ > least_damping ? damping_ / 10 : 0;
    }
  }

  bool retreat() override {
    damping_ = std::max(1e3 * damping_, 1e-6);
    if (damping_ <= 1e4) return true;
    damping_ = 0;
    return false;
  }

  bool extends() const override { return damping_ > 0 || shift_ > 1e-6; }

  Hessian hessian_;
  bool factored_;
  double damping_ = 0;  // Levenberg's, in units of the metric
  double shift_ = 0;
  double factored_damping_ = 0;
  double first_size_ = 0;
  DenseMatrix matrix_, factor_;
  Vector factored_free_, scale_, remainder_, preconditioned_, conjugate_, product_;
};

Assessment assess_newton(const Problem& problem, const Options& /*options*/, bool thorough) {
  if (std::string reason = not_smooth_reason(problem); !reason.empty()) return {.reason = std::move(reason)};
  const SmoothTerms sum = all_terms(problem);
  const auto n = static_cast<double>(problem.size);
  const bool quadratic = is_quadratic(sum);
  const double steps = quadratic ? 1 : problem.convex ? 12 : 30;
  Assessment assessment{.applies = true};
  if (should_factor(sum)) {
    assessment.reason = "the model is smooth, and its Hessian is small enough to factor";
    assessment.cost = steps * (newton_factor_cost(sum) + 6 * gradient_cost(sum));
    assessment.memory = 3 * n * n * sizeof(double);
  } else {
    assessment.reason = "the model is smooth; conjugate gradients find each step";
    assessment.cost = (quadratic ? 150 : 25 * steps) * gradient_cost(sum);
    assessment.memory = 20 * n * sizeof(double);
  }
  if (thorough) {
    add_curvature_facts(sum, assessment);
    assessment.facts.emplace_back("step", "line search from 1");
    assessment.facts.emplace_back("rate",
                                  quadratic ? "exact in one step" : "superlinear near a strict minimum");
  }
  return assessment;
}

void run_newton(const Problem& problem, const Iterate& start, Monitor& monitor) {
  const SmoothTerms sum = all_terms(problem);
  Newton stepper(sum, simple_bounds(problem));
  drive(stepper, problem, sum, start.x, {.least_gap = 1, .patience = 100}, monitor);
}

}  // namespace

const Method& newton_method() {
  static const Method method{"newton",   "damped Newton, for smooth models with simple bounds",
                             false,      assess_newton,
                             run_newton, true};
  return method;
}

std::unique_ptr<Stepper> make_newton(SmoothTerms sum, Bounds bounds) {
  return std::make_unique<Newton>(std::move(sum), std::move(bounds));
}

double newton_factor_cost(const SmoothTerms& sum) {
  const auto n = static_cast<double>(sum.size);
  return Hessian::assembly_cost(sum) + n * n * (10 + n / 48);
}

}  // namespace prox
