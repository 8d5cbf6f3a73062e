// The equations become a squared loss, and the cost's weight λ falls in stages. Once the support can meet
// the equations, the rest of the path is a straight line, and its end is the exact solution.
#include "solver/methods/homotopy/homotopy.hpp"

#include <cmath>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/methods/homotopy/support.hpp"
#include "solver/methods/interior_point/piecewise/piece_program.hpp"

namespace prox {
namespace {

using homotopy::Numbers;
using homotopy::Slopes;
using homotopy::Support;
using pieces::PieceProblem;

constexpr double stage_factor = 0.25;
constexpr Index least_offered = 64;

// Nothing unless the piece is a cost that rises in lines from a minimum at zero.
std::optional<Slopes> slopes_of(const Piece& piece) {
  const bool bounds_fit =
      (piece.lower == 0 || piece.lower == -infinity) && (piece.upper == 0 || piece.upper == infinity);
  if (!bounds_fit || piece.curvature != 0 || (piece.kink != 0 && piece.left < piece.right))
    return std::nullopt;
  const Slopes slopes{piece.lower == 0 ? -infinity : piece.left, piece.upper == 0 ? infinity : piece.right};
  return slopes.low < 0 && slopes.high > 0 ? std::optional(slopes) : std::nullopt;
}

class Homotopy {
 public:
  Homotopy(const PieceProblem& problem, Monitor& monitor);
  void run();

 private:
  ConstSpan column(Index j) const { return a_.values().subspan(j * m_, m_); }
  double scan();
  void widen(double lambda);
  bool reaches_target(Numbers& values);
  void judge(const Numbers& values);

  const PieceProblem& problem_;
  Monitor& monitor_;
  Index m_, n_;
  Matrix a_;
  Numbers target_, residual_, correlations_;
  std::vector<Slopes> slopes_;
  std::vector<Index> working_, outside_;
  Support support_;
};

Homotopy::Homotopy(const PieceProblem& problem, Monitor& monitor)
    : problem_(problem),
      monitor_(monitor),
      m_(problem.rows()),
      n_(problem.variables()),
      a_(to_dense(problem.maps()[0]->matrix())),
      target_(problem.offsets()),
      correlations_(n_),
      support_(m_) {
  for (Index i = 0; i < m_; ++i) target_[i] = problem.piece(n_ + i).lower - target_[i];
  for (Index j = 0; j < n_; ++j) {
    slopes_.push_back(*slopes_of(problem.piece(j)));
    outside_.push_back(j);
  }
}

// One pass over the data. Returns the λ below which a column outside the working set should enter.
double Homotopy::scan() {
  Numbers values;
  for (const Support::Member& member : support_.members()) values.push_back(member.value);
  residual_ = target_;
  support_.add_combination(-1, values, residual_);
  std::ranges::fill(correlations_, 0.0);
  multiply_transposed_add(a_, residual_, correlations_);
  double highest = 0;
  for (const Index j : outside_)
    highest = std::max(highest, homotopy::entry_level(correlations_[j], slopes_[j]));
  return highest;
}

void Homotopy::widen(double lambda) {
  const auto level = [&](Index j) { return homotopy::entry_level(correlations_[j], slopes_[j]); };
  const auto wanted = std::ranges::count_if(outside_, [&](Index j) { return level(j) > 0.8 * lambda; });
  const Index count = std::min<Index>(wanted, std::max(least_offered, std::ssize(support_.members()) / 2));
  const auto first = outside_.end() - count;
  std::ranges::nth_element(outside_, first, {}, level);
  for (const Index j : std::span(first, outside_.end())) {
    support_.offer(column(j), slopes_[j], correlations_[j]);
    working_.push_back(j);
  }
  outside_.erase(first, outside_.end());
  support_.extend_gram();
}

// Whether least squares on the support meets the equations, with the members' signs or zeros.
bool Homotopy::reaches_target(Numbers& values) {
  const std::vector<Support::Member>& members = support_.members();
  values.assign(members.size(), 0);
  Numbers miss = target_, change(members.size());
  const double size = std::sqrt(kernels::dot(target_, target_)), noise = 1e-9 * size;
  for (int refinement = 0; refinement < 2; ++refinement) {
    support_.correlate(miss, change);
    support_.solve(change);
    support_.add_combination(-1, change, miss);
    kernels::axpy(1, change, values);
  }
  if (!(std::sqrt(kernels::dot(miss, miss)) <= noise)) return false;
  for (Index k = 0; k < std::ssize(members); ++k) {
    if (std::abs(values[k]) * kernels::max_abs(column(working_[members[k].place])) <= 1e-12 * size)
      values[k] = 0;
    if (values[k] * members[k].slope < 0) return false;
  }
  return true;
}

void Homotopy::judge(const Numbers& values) {
  Numbers x(n_), weights, slopes(n_ + m_);
  for (const Support::Member& member : support_.members()) {
    x[working_[member.place]] = values[weights.size()];
    weights.push_back(member.slope);
  }
  support_.solve(weights);
  support_.add_combination(-1, weights, Span(slopes).last(m_));
  multiply_transposed_add(a_, Span(slopes).last(m_), Span(slopes).first(n_), -1);
  monitor_.judge(problem_.iterate(x, slopes));
}

// A support of more than about half the rows is found sooner by an interior-point method.
void Homotopy::run() {
  const Index most = std::max(std::min<Index>(m_, 100), m_ * 6 / 10);
  double highest = scan(), lambda = highest;
  const double least = 1e-9 * lambda;
  Numbers values;
  while (lambda >= least && monitor_.next()) {
    const bool met = reaches_target(values);
    if (highest <= lambda * (1 + 1e-7) && met) return judge(values);
    if (!met && highest <= 1.5 * lambda) lambda *= stage_factor;
    widen(lambda);
    if (lambda == 0 || !support_.minimise(lambda, most)) return;
    highest = scan();
  }
}

bool has_form(const PieceProblem& problem) {
  const Index n = problem.variables();
  for (Index e = n + problem.rows() - 1; e >= 0; --e) {
    const Piece piece = problem.piece(e);
    if (e >= n ? piece.lower != piece.upper : !slopes_of(piece)) return false;
  }
  return true;
}

Assessment assess(const Problem& given, const Options& /*options*/, bool /*thorough*/) {
  const std::optional<PieceProblem> problem = PieceProblem::of(given);
  if (!problem || problem->maps().size() != 1 || !has_form(*problem)) {
    return {.reason = "it needs a weighted 1-norm of the variables under one system of equations"};
  }
  const auto m = static_cast<double>(problem->rows()),
             entries = m * static_cast<double>(problem->variables());
  if (problem->rows() >= problem->variables() || 4 * problem->maps()[0]->explicit_entries() < entries) {
    return {.reason = "it needs a dense matrix with fewer rows than columns"};
  }
  // Writing out a large fast transform costs far more than the methods that only multiply by it.
  const bool wasteful = entries > 1e7 && entries > 20 * problem->maps()[0]->cost();
  return {true, "a sparse solution is built column by column, and is exact",
          (wasteful ? 1000 : 20) * entries + 0.2 * m * m * m, 8 * entries + 100 * m * m};
}

void run(const Problem& given, const Iterate& /*start*/, Monitor& monitor) {
  const PieceProblem problem = *PieceProblem::of(given);
  Homotopy(problem, monitor).run();
}

}  // namespace

const Method& homotopy_method() {
  static const Method method{
      .name = "homotopy",
      .summary = "an active-set method for the solution of least 1-norm of wide equations",
      .assess = assess,
      .run = run};
  return method;
}

}  // namespace prox
