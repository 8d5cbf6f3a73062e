// Douglas-Rachford splitting for  weight * |L|_nuc + g(S),  where g is separable and S = slope * L + shift:
// either by a constraint, or because g is written of L.
#include "solver/linalg/kernels.hpp"
#include "solver/methods/splitting/anderson.hpp"
#include "solver/methods/structured/nuclear_term.hpp"
#include "solver/methods/structured/pacing.hpp"
#include "solver/methods/structured/singular_threshold.hpp"
#include "solver/methods/structured/structured.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::structured {
namespace {

struct Decomposition {
  NuclearTerm nuclear;
  Index entries_term = -1;
  double slope = 1;
  Coefficients shift;
  // Where there is a constraint, low_scale * L + other_scale * S + offset == bound.
  Index link_term = -1;
  double low_scale = 0;
};

bool is_equality(const Term& term) {
  const Piecewise* box = as_piecewise(*term.function);
  if (term.role != Role::constraint || !box) return false;
  const Piecewise::Parts& parts = box->parts();
  for (Index i = 0; i < (box->is_uniform() ? 1 : term.size()); ++i) {
    if (parts.lower[i] != parts.upper[i]) return false;
  }
  return true;
}

bool read_link(const Term& link, Decomposition& model) {
  const std::vector<Summand> parts = summands(link.map);
  if (parts.size() != 2 || !is_equality(link)) return false;
  double other_scale = 0;
  for (const Summand& part : parts) {
    if (part.core || !part.columns->is_window() || !part.row_scale.is_uniform()) return false;
    const Index first = part.columns->source(0);
    if (first == model.nuclear.first) model.low_scale = part.row_scale[0];
    if (first == link.size() - model.nuclear.first) other_scale = part.row_scale[0];
  }
  if (model.low_scale == 0 || other_scale == 0) return false;
  model.slope = -model.low_scale / other_scale;
  const auto shift = [=](double bound, double offset) { return (bound - offset) / other_scale; };
  model.shift = combine(link.size(), shift, as_piecewise(*link.function)->parts().lower, link.offset);
  return true;
}

std::optional<Decomposition> find_decomposition(const Problem& problem) {
  const std::optional<NuclearTerm> nuclear = find_nuclear_term(problem);
  if (!nuclear || problem.terms.size() > 3) return std::nullopt;
  const Index size = nuclear->shape.size();
  Decomposition model{*nuclear};
  for (Index t = 0; t < std::ssize(problem.terms); ++t) {
    const Term& term = problem.terms[t];
    if (t == nuclear->term) continue;
    if (term.size() != size || !as_piecewise(*term.function) || !term.function->traits().has_prox)
      return std::nullopt;
    (as_selection(*term.map) ? model.entries_term : model.link_term) = t;
  }
  if (model.entries_term < 0) return std::nullopt;
  const Term& entries = problem.terms[model.entries_term];
  if (model.link_term >= 0) {
    const bool apart = problem.size == 2 * size && penalty_start(entries) == size - nuclear->first;
    if (!apart || !read_link(problem.terms[model.link_term], model)) return std::nullopt;
    return model;
  }
  const Selection& run = *as_selection(*entries.map);
  if (problem.terms.size() != 2 || !run.is_diagonal() || !run.scale().is_uniform() || run.scale().is(0))
    return std::nullopt;
  model.slope = run.scale()[0];
  model.shift = entries.offset;
  return model;
}

class LowRankSplit {
 public:
  LowRankSplit(const Problem& problem, Decomposition model, Monitor& monitor)
      : problem_(problem),
        model_(std::move(model)),
        monitor_(monitor),
        size_(model_.nuclear.shape.size()),
        threshold_(model_.nuclear.shape, monitor.options().tol / 100),
        anderson_(size_, 5) {
    for (Vector* vector : {&state_, &low_, &last_low_, &pull_, &shifted_, &other_, &step_})
      vector->setZero(size_);
  }

  void run(const Iterate& start);

 private:
  // The last level that a solve reached, relative to the weight, for the next point of a sweep.
  struct KeptLevel {
    double ratio = 0;
  };

  double other_of(Index i, double low) const { return model_.slope * low + model_.shift[i]; }
  double entry_step() const { return level_ / model_.nuclear.weight * model_.slope * model_.slope; }
  void begin(const Iterate& start);
  double step_entries();
  double step_spectrum();
  void lower_level(double factor);
  Verdict judge();

  const Problem& problem_;
  Decomposition model_;
  Monitor& monitor_;
  Index size_;
  SingularThreshold threshold_;
  Anderson anderson_;
  double level_ = 1;  // of the threshold on the singular values
  // state = low + pull, where pull * weight / level is a subgradient of the norm's term at low.
  Vector state_, low_, last_low_, pull_;
  Vector shifted_, other_, step_;  // the argument of g's prox, its result, and how far that is from low
  bool overshot_ = false;          // whether the step points back along the one before
  bool apart_refused_ = false;
};

void LowRankSplit::begin(const Iterate& start) {
  const NuclearTerm& nuclear = model_.nuclear;
  std::copy_n(start.x.data() + nuclear.first, size_, low_.data());
  // The first level is of the size of the way from the start to where g is least.
  const Piecewise& entries = *as_piecewise(*problem_.terms[model_.entries_term].function);
  for (Index i = 0; i < size_; ++i) {
    const Piece piece = entries.piece(i);
    const double least = entries.domain(i).clamp(piece.curvature > 0 ? piece.centre : piece.kink);
    step_[i] = (least - model_.shift[i]) / model_.slope - low_[i];
  }
  const double largest = threshold_.largest(span(step_));
  if (largest > 0 && largest < infinity) level_ = 0.5 * largest;
  if (nuclear.term >= std::ssize(start.duals) || start.duals[nuclear.term].size() != size_) return;
  if (const double kept = monitor_.cache().get<KeptLevel>().ratio; kept > 0) level_ = kept * nuclear.weight;
  kernels::axpy(level_ / nuclear.weight, span(start.duals[nuclear.term]), span(pull_));
}

// Returns about the relative duality gap: the step is the difference of the two terms' subgradients, and
// at the optimum their spectral norm is `level`.
double LowRankSplit::step_entries() {
  for (Index i = 0; i < size_; ++i) shifted_[i] = other_of(i, low_[i] - pull_[i]);
  problem_.terms[model_.entries_term].function->prox(span(shifted_), entry_step(), span(other_));
  const double inverse_slope = 1 / model_.slope;
  const double before = std::sqrt(kernels::dot(span(step_), span(step_)));
  double along = 0;
  for (Index i = 0; i < size_; ++i) {
    const double step = (other_[i] - other_of(i, low_[i])) * inverse_slope;
    along += step * step_[i];
    step_[i] = step;
  }
  const double length = std::sqrt(kernels::dot(span(step_), span(step_)));
  overshot_ = along < -0.5 * before * length;
  const auto side = static_cast<double>(std::min(model_.nuclear.shape.rows, model_.nuclear.shape.cols));
  const double mean = length / std::sqrt(side) / level_;
  // Late steps lie in fewer directions, and their largest singular value is further above the mean.
  return (mean > 0.02 ? 1.45 : 3) * mean;
}

// Returns how far the dual moved for each unit that the point moved, which is near 1 at a good level.
double LowRankSplit::step_spectrum() {
  low_.swap(last_low_);
  threshold_.apply(span(state_), level_, span(low_));
  double of_dual = 0, of_point = 0;
  for (Index i = 0; i < size_; ++i) {
    const double pull = state_[i] - low_[i];
    of_dual += std::pow(pull - pull_[i], 2);
    of_point += std::pow(low_[i] - last_low_[i], 2);
    pull_[i] = pull;
  }
  return of_dual == of_point ? 1 : std::sqrt(of_dual / of_point);
}

void LowRankSplit::lower_level(double factor) {
  level_ /= factor;
  for (double& entry : span(pull_)) entry *= 1 / factor;
  anderson_.reset();
}

// Follows step_entries. Both parts keep their structure once they agree; until then S gives way.
Verdict LowRankSplit::judge() {
  const NuclearTerm& nuclear = model_.nuclear;
  monitor_.cache().get<KeptLevel>().ratio = level_ / nuclear.weight;
  Iterate point{Vector(problem_.size), std::vector<Vector>(problem_.terms.size())};
  for (Vector& dual : point.duals) dual.resize(size_);
  const double tol = monitor_.options().tol;
  const double typical = kernels::sum_abs(span(low_)) / static_cast<double>(size_);
  const bool apart = !apart_refused_ && kernels::max_abs(span(step_)) <= std::min(tol, 1e-7) * typical;
  const double inverse_step = 1 / entry_step();
  for (Index i = 0; i < size_; ++i) {
    const double dual = (shifted_[i] - other_[i]) * inverse_step;
    point.x[nuclear.first + i] = low_[i];
    point.duals[model_.entries_term][i] = dual;
    point.duals[nuclear.term][i] = -model_.slope * dual;
    if (model_.link_term < 0) continue;
    point.x[size_ - nuclear.first + i] = apart ? other_[i] : other_of(i, low_[i]);
    point.duals[model_.link_term][i] = model_.slope * dual / model_.low_scale;
  }
  const Verdict verdict = monitor_.judge(std::move(point));
  apart_refused_ = apart_refused_ || (apart && verdict.relative_violation > tol);
  return verdict;
}

void LowRankSplit::run(const Iterate& start) {
  constexpr double relaxation = 1.7;
  constexpr double balance = 0.7;
  begin(start);
  Pacing pacing(monitor_.options(), 300);
  double error = step_entries();
  bool opening = true;  // the level is still on its way down
  int calm = 0;         // steps since it was last too high
  double next_look = 0;
  for (double steps = 1; monitor_.next(); ++steps) {
    kernels::axpby(1, span(low_), 1, span(pull_), span(state_));
    if (opening) {
      kernels::axpy(relaxation, span(step_), span(state_));
    } else {
      for (double& entry : span(step_)) entry *= relaxation;
      anderson_.advance(state_, step_);
    }
    // A dual that swings to and fro is not held back by the level, however far it moves.
    const double excess = std::min(step_spectrum() / balance, overshot_ && steps > 5 ? 1 : 1e3);
    calm = excess > 1.1 ? 0 : calm + 1;
    opening = steps < 50 && (opening ? calm < 2 : excess > 2.5);
    if (opening && excess > 1) lower_level(std::min(2.5, excess * excess));
    if (opening) next_look = steps + 10;
    if (steps >= next_look && (excess > 3 || excess < 0.3)) {
      lower_level(std::clamp(std::sqrt(excess), 0.3, 3.0));
      next_look = 1.3 * steps + 5;
    }
    error = step_entries();
    const bool trusted = !opening || error < 1e-2 * pacing.threshold();
    if (trusted && pacing.is_due(steps, error)) pacing.judged(steps, error, judge());
    if (monitor_.status() == Status::optimal) return;
    if (pacing.has_run_out(steps, error)) break;
  }
  judge();
}

Assessment assess_robust_pca(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  const std::optional<Decomposition> model = find_decomposition(problem);
  if (!model) return {.reason = "the model is not a nuclear norm plus a function of each entry"};
  const Shape shape = model->nuclear.shape;
  const auto size = static_cast<double>(shape.size());
  const auto side = static_cast<double>(std::min(shape.rows, shape.cols));
  return {.applies = true,
          .reason = "the model splits a matrix between a nuclear norm and a function of each entry",
          .cost = 150 * (size * (60 + side) + 1e4),
          .memory = 400 * size,
          .facts = {{"rate", "O(1/k), and linear near a sharp optimum"}}};
}

void run_robust_pca(const Problem& problem, const Iterate& start, Monitor& monitor) {
  if (auto model = find_decomposition(problem)) LowRankSplit(problem, std::move(*model), monitor).run(start);
}

}  // namespace
}  // namespace prox::structured

const prox::Method& prox::robust_pca_method() {
  static constexpr Method method{
      .name = "low-rank-split",
      .summary = "splitting between the singular values and the entries of a matrix",
      .assess = structured::assess_robust_pca,
      .run = structured::run_robust_pca};
  return method;
}
