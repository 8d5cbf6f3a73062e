// Coordinate ascent on the dual of  Σ kinked(aᵢ'x + bᵢ) + Σ qⱼ/2 (xⱼ - cⱼ)²,  where x = c - A'y / q.
// An intercept gets a square too, whose centre follows it from sweep to sweep: the method of multipliers.
#include <numeric>
#include <utility>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/linalg/work.hpp"
#include "solver/methods/structured/kinked_rows.hpp"
#include "solver/methods/structured/pacing.hpp"
#include "solver/methods/structured/structured.hpp"
#include "solver/problem/composite.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox::structured {
namespace {

class DualDescent {
 public:
  DualDescent(const Problem& problem, const KinkedRows& form, const Iterate& start, Monitor& monitor);
  void run();

 private:
  // All that a step reads of one row, side by side.
  struct Row {
    double dual;
    Interval slopes;
    double scale;
    double shift;           // the offset less the kink
    double lift = 0;        // the intercept's coefficient
    double curvature = -1;  // of the dual objective; found at the first visit

    double gap(double margin) const { return ((margin < 0 ? slopes.low : slopes.high) - dual) * margin; }
    bool rests(double margin, double beyond) const {
      return (dual == slopes.low && margin < -beyond) || (dual == slopes.high && margin > beyond);
    }
  };

  void set_variables();
  void set_intercept(double value);
  double margin_of(Index i) const {
    return rows_[i].scale * dot(i) + rows_[i].lift * intercept_ + rows_[i].shift;
  }
  double curvature_of(Index i) const;
  void shuffle();
  void prefetch(Index place) const;
  double dot(Index i) const;
  void add(Index i, double factor);
  double step(Index i, double margin);
  double sweep();
  double review();
  Verdict judge();

  const Problem& problem_;
  const KinkedRows& form_;
  Index loss_;
  Monitor& monitor_;
  Matrix data_;
  std::vector<Row> rows_;
  Coefficients softness_;  // 1 / q
  Iterate point_;
  Span weights_;  // the variables with squares, in point_
  double intercept_ = 0, intercept_centre_ = 0, intercept_softness_ = 0;
  Vector argument_;
  std::vector<Index> active_;
  double slack_ = infinity;  // a row that rests with a wider margin leaves the active set
  double size_ = 0;          // of the objective
  double passes_ = 0;
  std::uint64_t seed_ = 1;
};

DualDescent::DualDescent(const Problem& problem, const KinkedRows& form, const Iterate& start,
                         Monitor& monitor)
    : problem_(problem), form_(form), loss_(form.loss), monitor_(monitor) {
  const Index loss = form.loss;
  const Term& term = problem.terms[loss];
  const Summand& summand = form.data;
  data_ = rows_of(*summand.core, monitor.cache());
  point_.duals.resize(problem.terms.size());
  Vector& duals = point_.duals[loss];
  duals.resize(term.size());
  const bool warm = loss < std::ssize(start.duals) && start.duals[loss].size() == term.size() &&
                    kernels::all_finite(span(start.duals[loss]));
  const Piecewise& pieces = *as_piecewise(*term.function);
  rows_.reserve(term.size());
  for (Index i = 0; i < term.size(); ++i) {
    const Piece piece = pieces.piece(i);
    const Interval slopes{piece.left, piece.right};
    duals[i] = slopes.clamp(warm ? start.duals[loss][i] : 0);
    rows_.push_back({duals[i], slopes, summand.row_scale[i], term.offset[i] - piece.kink});
  }
  argument_.resize(term.size());
  active_.resize(term.size());
  std::iota(active_.begin(), active_.end(), 0);
  set_variables();
  if (form.intercept) set_intercept(start.x[*form.intercept]);
}

// The x that goes with the duals.
void DualDescent::set_variables() {
  Vector& x = point_.x;
  x.setZero(problem_.size);
  const ConstSpan duals = span(point_.duals[loss_]);
  if (kernels::max_abs(duals) > 0) problem_.terms[loss_].map->adjoint_add(duals, span(x), 1);
  weights_ = span(x).subspan(form_.first, data_.cols());
  std::vector<double> softness(data_.cols());
  for (const Term& term : problem_.terms) {
    const std::optional<Index> first = penalty_start(term);
    if (!first) continue;
    const Piecewise::Parts& parts = as_piecewise(*term.function)->parts();
    for (Index i = 0, j = *first; i < term.size(); ++i, ++j) {
      softness[j - form_.first] = 1 / parts.curvature[i];
      x[j] = parts.centre[i] - (x[j] + parts.left[i] + problem_.linear[j]) / parts.curvature[i];
    }
  }
  softness_ = std::move(softness);
}

// Its square adds a tenth to a typical row's curvature. Less would slow the intercept, and more the rows.
void DualDescent::set_intercept(double value) {
  Vector unit = Vector::Zero(problem_.size), lifts(std::ssize(rows_));
  unit[*form_.intercept] = 1;
  problem_.terms[loss_].map->apply(span(unit), span(lifts));
  double curvatures = 0;
  for (Index i = 0; i < lifts.size(); ++i) {
    rows_[i].lift = lifts[i];
    curvatures += rows_[i].curvature = curvature_of(i);
  }
  if (!lifts.isZero(0)) intercept_softness_ = 0.1 * curvatures / lifts.squaredNorm();
  for (Row& row : rows_) row.curvature += intercept_softness_ * row.lift * row.lift;
  intercept_centre_ = value;
  intercept_ = value - intercept_softness_ * lifts.dot(point_.duals[loss_]);
}

// Without the intercept's part.
double DualDescent::curvature_of(Index i) const {
  double squares = 0;
  for_each_in_line(data_, i, [&](Index j, double value) { squares += softness_[j] * value * value; });
  return rows_[i].scale * rows_[i].scale * squares;
}

void DualDescent::shuffle() {
  for (std::uint64_t left = active_.size(); left > 1; --left) {
    seed_ = seed_ * 6364136223846793005U + 1442695040888963407U;  // Knuth's; its high bits are sound
    std::swap(active_[left - 1], active_[(seed_ >> 32U) * left >> 32U]);
  }
}

// The processor cannot foresee a shuffled order, and a short row ends before it has caught up.
[[gnu::always_inline]] inline void DualDescent::prefetch(Index place) const {
  if (!data_.is_sparse() || place + 3 >= std::ssize(active_)) return;
  __builtin_prefetch(&rows_[active_[place + 3]]);
  __builtin_prefetch(data_.starts() + active_[place + 3]);
  const Index first = data_.starts()[active_[place + 1]];
  const Index end = std::min<Index>(data_.starts()[active_[place + 1] + 1], first + 256);
  const double* values = data_.values().data();
  for (Index k = first; k < end; k += 8) __builtin_prefetch(values + k);
  for (Index k = first; k < end; k += 16) __builtin_prefetch(data_.indices() + k);
}

double DualDescent::dot(Index i) const {
  const ConstSpan values = data_.values(), x = weights_;
  if (!data_.is_sparse()) return kernels::dot(values.subspan(i * x.size(), x.size()), x);
  const SparseIndex* places = data_.indices();
  const Index end = data_.starts()[i + 1];
  double a = 0, b = 0, c = 0, d = 0;
  Index k = data_.starts()[i];
  for (; k + 4 <= end; k += 4) {
    a += values[k] * x[places[k]];
    b += values[k + 1] * x[places[k + 1]];
    c += values[k + 2] * x[places[k + 2]];
    d += values[k + 3] * x[places[k + 3]];
  }
  for (; k < end; ++k) a += values[k] * x[places[k]];
  return (a + b) + (c + d);
}

// x += factor * row i / q
void DualDescent::add(Index i, double factor) {
  const Span x = weights_;
  if (!softness_.is_uniform()) {
    for_each_in_line(data_, i, [&](Index j, double value) { x[j] += factor * softness_[j] * value; });
    return;
  }
  const double even = factor * softness_[0];
  if (!data_.is_sparse()) return kernels::axpy(even, data_.values().subspan(i * x.size(), x.size()), x);
  for_each_in_line(data_, i, [=](Index j, double value) { x[j] += even * value; });
}

// Moves one row's dual to its best value, and returns the change in its margin.
double DualDescent::step(Index i, double margin) {
  Row& row = rows_[i];
  if (row.curvature < 0) row.curvature = curvature_of(i);
  const double dual = row.slopes.clamp(row.dual + margin / row.curvature);
  add(i, (row.dual - dual) * row.scale);
  intercept_ += (row.dual - dual) * row.lift * intercept_softness_;
  return (std::exchange(row.dual, dual) - dual) * row.curvature;
}

// Returns the sum of the gaps that it met on its way.
double DualDescent::sweep() {
  shuffle();
  if (passes_ > 0) {
    const double lead = intercept_ - intercept_centre_;
    intercept_centre_ = intercept_;
    intercept_ += lead;
  }
  double gap = 0, squares = 0, moved = 0;
  Index kept = 0;
  for (Index place = 0; place < std::ssize(active_); ++place) {
    prefetch(place);
    const Index i = active_[place];
    const Row& row = rows_[i];
    const double margin = margin_of(i);
    if (row.rests(margin, slack_)) continue;
    active_[kept++] = i;
    if (!(row.gap(margin) > 0)) continue;
    gap += row.gap(margin);
    const double change = step(i, margin);
    squares += change * change;
    ++moved;
  }
  passes_ += static_cast<double>(active_.size() + 1) / static_cast<double>(rows_.size());
  count_work(2 * static_cast<double>(data_.stored() * std::ssize(active_)) /
             static_cast<double>(rows_.size()));
  active_.resize(kept);
  slack_ = moved > 0 ? 2 * std::sqrt(squares / moved) : 0;
  return gap;
}

// Chooses the active set afresh from all the rows, and returns the duality gap.
double DualDescent::review() {
  const Term& term = problem_.terms[loss_];
  if (form_.intercept) point_.x[*form_.intercept] = intercept_;
  term.argument(span(point_.x), span(argument_));
  const Coefficients& kinks = as_piecewise(*term.function)->parts().kink;
  double gap = 0, objective = problem_.constant;
  active_.clear();
  for (Index i = 0; i < term.size(); ++i) {
    const double margin = argument_[i] - kinks[i];
    gap += rows_[i].gap(margin);
    objective += rows_[i].gap(margin) + rows_[i].dual * margin;
    if (!rows_[i].rests(margin, slack_)) active_.push_back(i);
  }
  for (const Term& square : problem_.terms) {
    const std::optional<Index> first = penalty_start(square);
    if (!first) continue;
    const Piecewise& pieces = *as_piecewise(*square.function);
    for (Index i = 0, j = *first; i < square.size(); ++i, ++j)
      objective += pieces.piece(i).value(point_.x[j]) + problem_.linear[j] * point_.x[j];
  }
  if (intercept_softness_ > 0)
    gap += std::abs(intercept_ * (intercept_ - intercept_centre_)) / intercept_softness_;
  size_ = std::max(std::abs(objective), std::numeric_limits<double>::min());
  passes_ += 0.5;
  return gap;
}

// Follows a review, whose product it reuses.
Verdict DualDescent::judge() {
  for (Index i = 0; i < std::ssize(rows_); ++i) point_.duals[loss_][i] = rows_[i].dual;
  return monitor_.judge(point_, {.term = loss_, .argument = span(argument_)});
}

void DualDescent::run() {
  Pacing pacing(monitor_.options(), 400);
  double reviewed_gap = 0, reviewed_at = 0;
  while (monitor_.next()) {
    const double met = sweep();
    // Rows that left the active set too early show only in a review.
    const bool closed = met <= std::max(1e-3 * reviewed_gap, 0.8 * pacing.threshold() * size_);
    if (!closed && passes_ < reviewed_at + std::min(5 + reviewed_at, 30.0)) continue;
    reviewed_gap = review();
    reviewed_at = passes_;
    const double error = reviewed_gap / size_;
    if (pacing.is_due(passes_, error)) pacing.judged(passes_, error, judge());
    if (monitor_.settled()) return;
    if (pacing.has_run_out(passes_, error)) break;
  }
  review();
  judge();
}

Assessment assess_dual_cd(const Problem& problem, const Options& /*options*/, bool /*thorough*/) {
  const std::optional<KinkedRows> form = find_kinked_rows(problem);
  if (!form)
    return {.reason = "the model is not one kinked loss plus a square on every variable but an intercept"};
  const Term& term = problem.terms[form->loss];
  const OperatorPtr& core = form->data.core;
  const Matrix* data = as_matrix(*core);
  const bool in_place = data && data->order() == Order::by_row && !data->low_rank();
  const double entries = core->explicit_entries();
  const auto rows = static_cast<double>(term.size()), cols = static_cast<double>(problem.size);
  // With more rows than variables the dual is flat in most directions, and the sweeps are many more.
  const double passes = 60 * std::clamp(rows / cols, 1.0, 10.0) * (data ? 1 : 20);
  return {.applies = true,
          .reason = "the model is a kinked loss of rows plus a square on every weight",
          .cost = passes * (2 * entries + 40 * rows) + 20 * cols,
          .memory = (in_place ? 0 : 12 * entries) + 100 * rows + 60 * cols,
          .facts = {{"rate", "linear, on the rows that are near their kink"}}};
}

void run_dual_cd(const Problem& problem, const Iterate& start, Monitor& monitor) {
  if (const auto form = find_kinked_rows(problem)) DualDescent(problem, *form, start, monitor).run();
}

}  // namespace
}  // namespace prox::structured

const prox::Method& prox::dual_cd_method() {
  static constexpr Method method{.name = "dual-cd",
                                 .summary = "coordinate descent on the dual, over a shrinking set of rows",
                                 .assess = structured::assess_dual_cd,
                                 .run = structured::run_dual_cd,
                                 .resumes = true};
  return method;
}
