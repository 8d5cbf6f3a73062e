// Proximal gradient for squares on some entries plus a nuclear norm. The point is a pair of thin factors
// and the gradient is sparse, so a step never forms the matrix.
#include <array>
#include <utility>

#include "solver/certificate/sparse_fit.hpp"
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/long_arrays.hpp"
#include "solver/methods/structured/nuclear_term.hpp"
#include "solver/methods/structured/pacing.hpp"
#include "solver/methods/structured/seen_entries.hpp"
#include "solver/methods/structured/structured.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::structured {
namespace {

std::optional<NuclearTerm> find_completion(const Problem& problem) {
  const std::optional<NuclearTerm> nuclear = find_nuclear_term(problem);
  if (!nuclear || problem.terms.size() != 2 || nuclear->shape.size() != problem.size) return std::nullopt;
  const Term& loss = problem.terms[1 - nuclear->term];
  const Piecewise* pieces = as_piecewise(*loss.function);
  if (!pieces || !pieces->is_quadratic() || !as_selection(*loss.map) ||
      loss.size() > std::numeric_limits<std::uint32_t>::max())
    return std::nullopt;
  for (Index i = 0; !pieces->parts().left.is(0) && i < loss.size(); ++i) {
    if (pieces->parts().left[i] != 0 && pieces->parts().curvature[i] == 0) return std::nullopt;
  }
  return nuclear;
}

// Σ weight / 2 * (x[position] - target)², but for a constant.
struct EntrySquares {
  std::vector<Index> positions;
  std::vector<double> weights, targets;

  explicit EntrySquares(const Term& term) {
    const Selection& selection = *as_selection(*term.map);
    const Piecewise& pieces = *as_piecewise(*term.function);
    for (Index i = 0; i < term.size(); ++i) {
      const Piece piece = pieces.piece(i);
      const double scale = selection.scale()[i];
      if (selection.source(i) < 0 || scale == 0 || piece.curvature == 0) continue;
      positions.push_back(selection.source(i));
      weights.push_back(piece.curvature * scale * scale);
      targets.push_back((piece.centre - piece.left / piece.curvature - term.offset[i]) / scale);
    }
  }
};

class Completion {
 public:
  Completion(const Problem& problem, NuclearTerm nuclear, Monitor& monitor)
      : nuclear_(nuclear),
        monitor_(monitor),
        squares_(problem.terms[1 - nuclear.term]),
        seen_(nuclear.shape, squares_.positions),
        svd_(nuclear.shape),
        may_skip_dual_(sparse_fit(problem).has_value()) {}

  void run(const Vector& start);

 private:
  struct Point {
    ThinFactors x;
    std::vector<double> misfit, gradient;  // at the seen entries
    double loss = 0;
    double penalty = 0;

    double objective() const { return loss + penalty; }
  };

  void evaluate(Point& point) const;
  double estimate_error();
  double propose();
  double squared_move();
  void settle_step();
  void adjust_width(double floor);
  Verdict judge();

  NuclearTerm nuclear_;
  Monitor& monitor_;
  EntrySquares squares_;
  SeenEntries seen_;
  PartialSvd svd_;
  bool may_skip_dual_;  // the certificate's shortcut needs none, and a dense one is as large as x
  Point now_, trial_;
  DenseMatrix image_, coimage_, small_;
  SymmetricEigen eigen_{0};
  double step_ = 0, longest_step_ = 0;
  std::array<double, 5> recent_{};  // objectives
  Index accepted_ = 0;
  double last_floor_ = infinity;
  double floor_mark_ = infinity;  // where it stood after its last clear fall
  int steps_at_mark_ = 0;
};

void Completion::evaluate(Point& point) const {
  point.misfit.resize(squares_.targets.size());
  point.gradient.resize(squares_.targets.size());
  if (point.x.rank > 0) seen_.sample(point.x, point.misfit);
  if (point.x.rank == 0) std::ranges::fill(point.misfit, 0.0);
  kernels::axpy(-1, squares_.targets, point.misfit);
  kernels::product(squares_.weights, point.misfit, point.gradient);
  point.loss = kernels::dot(point.misfit, point.gradient) / 2;
  point.penalty = nuclear_.weight * kernels::sum(point.x.values);
}

// The relative duality gap, if the gradient's spectral norm is attained within the basis. Leaves the
// gradient's image of that basis for `propose`.
double Completion::estimate_error() {
  seen_.image(now_.gradient, svd_.right(), image_);
  set_product(Transpose::no, image_, Transpose::yes, image_, small_);
  if (std::ssize(eigen_.values()) != svd_.width()) eigen_ = SymmetricEigen(svd_.width());
  eigen_.compute(span(small_), false);
  const double share = std::min(1.0, nuclear_.weight / std::sqrt(eigen_.values().back()));
  const double alignment = 2 * now_.loss + kernels::dot(now_.gradient, squares_.targets);
  const double gap = now_.penalty + share * alignment + (1 - share) * (1 - share) * now_.loss;
  return gap == 0 ? 0 : std::abs(gap) / now_.objective();
}

// Thresholds x - step * gradient. Where the basis is too narrow for that, the threshold rises to the least
// value in it, as if the norm weighed more; returns that weight.
double Completion::propose() {
  set_product(Transpose::no, svd_.right(), Transpose::yes, now_.x.right, small_);
  set_product(Transpose::no, small_, Transpose::no, now_.x.left, image_, 1, -step_);
  svd_.take_image(image_);
  seen_.coimage(now_.gradient, svd_.left(), coimage_);
  set_product(Transpose::no, svd_.left(), Transpose::yes, now_.x.left, small_);
  set_product(Transpose::no, small_, Transpose::no, now_.x.right, coimage_, 1, -step_);
  svd_.take_coimage(coimage_);
  const double floor = svd_.is_full() ? 0 : svd_.values().back();
  svd_.shrink(std::max(floor, step_ * nuclear_.weight), trial_.x);
  evaluate(trial_);
  return floor / step_;
}

// |trial - now|², as its parts along the new right factor and across it, so that nothing cancels.
double Completion::squared_move() {
  set_product(Transpose::no, trial_.x.right, Transpose::yes, now_.x.right, small_);
  image_ = trial_.x.left;
  set_product(Transpose::no, small_, Transpose::no, now_.x.left, image_, -1, 1);
  coimage_ = now_.x.right;
  set_product(Transpose::yes, small_, Transpose::no, trial_.x.right, coimage_, -1, 1);
  double across = 0;
  for (Index j = 0; j < coimage_.cols(); ++j) {
    for (Index k = 0; k < now_.x.rank; ++k) across += std::pow(now_.x.values[k] * coimage_(k, j), 2);
  }
  return across + kernels::dot(span(image_), span(image_));
}

// Barzilai and Borwein's step: the inverse of the curvature along the last move, which for scattered
// entries is far longer than 1 / L.
void Completion::settle_step() {
  double bend = 0;
  for (std::size_t e = 0; e < now_.misfit.size(); ++e)
    bend += (trial_.misfit[e] - now_.misfit[e]) * (trial_.gradient[e] - now_.gradient[e]);
  const double move = squared_move();
  const double safe = bend > 0 && move > 0 ? std::min(move / bend, longest_step_) : step_;
  if (step_ <= safe || trial_.objective() <= std::ranges::max(recent_)) {
    std::swap(now_, trial_);
    recent_[accepted_++ % recent_.size()] = now_.objective();
    step_ = safe;
  } else {
    step_ = std::max(step_ / 10, std::min(step_ / 2, safe));
  }
}

// While a raised threshold falls by itself, the rank that it holds back may never be needed.
void Completion::adjust_width(double floor) {
  if (floor <= nuclear_.weight) {
    if (last_floor_ <= nuclear_.weight) svd_.follow(now_.x.rank);
  } else if (floor < 0.85 * floor_mark_) {
    floor_mark_ = floor;
    steps_at_mark_ = 0;
  } else if (++steps_at_mark_ >= 5) {
    svd_.make_room(5 * svd_.width() / 4);
    floor_mark_ = infinity;
  }
  last_floor_ = floor;
}

Verdict Completion::judge() {
  Iterate point{Vector(nuclear_.shape.size()), std::vector<Vector>(2)};
  prefer_huge_pages(point.x.data(), point.x.size());
  now_.x.expand(span(point.x));
  if (std::exchange(may_skip_dual_, false)) return monitor_.judge(std::move(point));
  Vector& dual = point.duals[nuclear_.term];
  dual.resize(point.x.size());
  set_zero(span(dual));
  for (std::size_t e = 0; e < now_.gradient.size(); ++e) dual[squares_.positions[e]] -= now_.gradient[e];
  return monitor_.judge(std::move(point));
}

void Completion::run(const Vector& start) {
  const double total_weight = kernels::sum(squares_.weights);
  step_ = total_weight > 0 ? static_cast<double>(nuclear_.shape.size()) / total_weight : 1;
  longest_step_ = 1e3 * step_;
  if (kernels::max_abs(span(start)) > 0) {
    svd_.reach(span(start), 0, 1e-6, start.size());
    svd_.shrink(1e-9 * svd_.values().front(), now_.x);
  } else {
    now_.x.left.setZero(1, nuclear_.shape.rows);
    now_.x.right.setZero(1, nuclear_.shape.cols);
  }
  evaluate(now_);
  recent_.fill(now_.objective());

  Pacing pacing(monitor_.options(), 400);
  for (double steps = 0; monitor_.next(); ++steps) {
    // The basis misses a little of the gradient, and much of it while it is new or too narrow.
    const double measured = 1.7 * estimate_error();
    const double error = steps < 3 || last_floor_ > nuclear_.weight ? std::max(measured, 1.0) : measured;
    if (pacing.is_due(steps, error)) pacing.judged(steps, error, judge());
    if (monitor_.status() == Status::optimal) return;
    if (pacing.has_run_out(steps, error)) break;
    const double floor = propose();
    settle_step();
    adjust_width(floor);
  }
  may_skip_dual_ = false;
  judge();
}

Assessment assess_completion(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  const std::optional<NuclearTerm> nuclear = find_completion(problem);
  if (!nuclear) return {.reason = "the model is not a nuclear norm plus squares on entries"};
  const auto [m, n] = nuclear->shape;
  const auto seen = static_cast<double>(problem.terms[1 - nuclear->term].size());
  const auto size = static_cast<double>(problem.size), side = static_cast<double>(std::min(m, n));
  const double width = std::min(side, 16 + side / 50);
  const double each = width * (3 * seen + 3 * width * static_cast<double>(m + n)) + 1e4;
  return {.applies = true,
          .reason = "the model is a nuclear norm plus squares on entries",
          .cost = 60 * each + size * (60 + 0.1 * side),
          .memory = 100 * size + 100 * seen,
          .facts = {{"step", "Barzilai-Borwein"}, {"rate", "linear once the rank has settled"}}};
}

void run_completion(const Problem& problem, const Iterate& start, Monitor& monitor) {
  if (const auto nuclear = find_completion(problem)) Completion(problem, *nuclear, monitor).run(start.x);
}

}  // namespace
}  // namespace prox::structured

const prox::Method& prox::completion_method() {
  static constexpr Method method{.name = "soft-impute",
                                 .summary = "proximal gradient on thin factors, with a warm partial SVD",
                                 .assess = structured::assess_completion,
                                 .run = structured::run_completion};
  return method;
}
