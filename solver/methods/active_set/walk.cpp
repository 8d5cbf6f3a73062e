#include "solver/methods/active_set/walk.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/composite.hpp"

namespace prox::active_set {
namespace {

// Of the penalty, beside an entry's natural curvature. A step gains this many digits on the active set,
// and the factorisation, which does not pivot, loses as many.
constexpr double stiffening = 1e8;

// A curvature for a linear program: its slopes over its lengths.
double unit_curvature(const Iterate& warm) {
  double slope = 0;
  for (const Vector& dual : warm.duals) slope = std::max(slope, dual.lpNorm<Eigen::Infinity>());
  const double unit = slope / warm.x.lpNorm<Eigen::Infinity>();
  return unit > 0 && unit < infinity ? unit : 1;
}

}  // namespace

void Walk::load_pieces(const pieces::PieceProblem& problem, const Iterate& warm) {
  const Index size = problem.variables() + problem.rows();
  pieces_.resize(size);
  segments_.resize(size);
  for (std::vector<double>* numbers :
       {&squares_, &at_, &direction_, &moves_, &curvatures_, &slopes_, &newton_})
    numbers->resize(size);
  bool rescale = natural_.empty();
  for (Index e = 0; e < size; ++e) {
    pieces_[e].piece = problem.piece(e);
    rescale = rescale || squares_[e] != pieces_[e].piece.curvature;
    squares_[e] = pieces_[e].piece.curvature;
  }
  if (rescale) natural_ = system_.natural_curvatures(squares_, unit_curvature(warm));
  for (Index e = 0; e < size; ++e) pieces_[e].stiffness = stiffening * natural_[e];
}

// Another method's point is only near its bounds, and its multipliers only near zero. A penalty of the
// natural size weighs the one against the other.
void Walk::guess_segments(const pieces::PieceProblem& problem, const Iterate& warm) {
  const Problem& whole = problem.problem();
  std::ranges::fill(slopes_, 0.0);
  Index next_row = whole.size;
  for (std::size_t t = 0; t < whole.terms.size(); ++t) {
    const std::optional<Index> first = penalty_start(whole.terms[t]);
    std::ranges::copy(span(warm.duals[t]), slopes_.begin() + first.value_or(next_row));
    if (!first) next_row += whole.terms[t].size();
  }
  for (Index e = 0; e < std::ssize(pieces_); ++e) {
    StiffPiece& own = pieces_[e];
    own.multiplier = slopes_[e] + (e < whole.size ? whole.linear[e] : 0) - own.square_slope(at_[e]);
    segments_[e] = StiffPiece{own.piece, own.multiplier, natural_[e]}.segment_at(at_[e]);
  }
}

void Walk::start(const pieces::PieceProblem& problem, const Iterate& warm) {
  load_pieces(problem, warm);
  std::ranges::copy(span(warm.x), at_.begin());
  problem.arguments(span(warm.x), Span(at_).last(problem.rows()));
  if (!std::ranges::equal(span(solution_), span(warm.x))) guess_segments(problem, warm);
  solution_.resize(0);
  for (std::size_t e = 0; e < pieces_.size(); ++e) {
    if (!pieces_[e].has(segments_[e])) segments_[e] = pieces_[e].segment_at(at_[e]);
  }
}

void Walk::find_direction() {
  const Matrix& a = system_.a();
  const Index n = a.cols(), size = std::ssize(pieces_);
  for (Index e = 0; e < size; ++e) {
    slopes_[e] = pieces_[e].square_slope(at_[e]) + pieces_[e].line_slope(segments_[e], at_[e]);
    curvatures_[e] = pieces_[e].curvature(segments_[e]);
    if (e < n && curvatures_[e] == 0) curvatures_[e] = natural_[e] / stiffening;
    newton_[e] = e < n ? -slopes_[e] : 0;
  }
  // A stiff row's pull goes in as a distance: as a force it would drown the others in its rounding.
  for (Index e = n; e < size; ++e) {
    if (!is_held(segments_[e])) continue;
    slopes_[e] = pieces_[e].square_slope(at_[e]) + pieces_[e].multiplier;
    newton_[e] = (pieces_[e].place(segments_[e]) - at_[e]) * pieces_[e].stiffness / curvatures_[e];
  }
  multiply_transposed_add(a, ConstSpan(slopes_).subspan(n), Span(newton_).first(n), -1);
  system_.factor(curvatures_);
  system_.solve(newton_);

  read_direction();
}

// Leaves in `slopes_` those that the entries would have after the whole step.
void Walk::read_direction() {
  const Matrix& a = system_.a();
  const Index n = a.cols();
  std::copy_n(newton_.begin(), n, moves_.begin());
  std::fill(moves_.begin() + n, moves_.end(), 0.0);
  multiply_add(a, ConstSpan(newton_).first(n), Span(moves_).subspan(n));
  direction_ = moves_;
  for (Index e = n; e < std::ssize(pieces_); ++e) {
    slopes_[e] += newton_[e];
    if (!is_held(segments_[e])) continue;
    const double distance = pieces_[e].place(segments_[e]) - at_[e];
    direction_[e] = (newton_[e] + pieces_[e].stiffness * distance) / curvatures_[e];
  }
  // A held variable's slope is whatever balances the rows'.
  std::fill_n(newton_.begin(), n, 0.0);
  multiply_transposed_add(a, ConstSpan(slopes_).subspan(n), Span(newton_).first(n), -1);
  for (Index j = 0; j < n; ++j)
    slopes_[j] = is_held(segments_[j]) ? newton_[j] : slopes_[j] + squares_[j] * direction_[j];
}

// How far the entry's true slope at v is from that of its segment.
double Walk::misfit(Index entry, double v) const {
  const StiffPiece& own = pieces_[entry];
  return own.line_slope(own.segment_at(v), v) - own.line_slope(segments_[entry], v);
}

void Walk::find_strays() {
  strays_.clear();
  for (Index e = 0; e < std::ssize(pieces_); ++e) {
    const double v = at_[e] + direction_[e];
    if (pieces_[e].segment_at(v) == segments_[e]) continue;
    // Where two segments meet, rounding alone would send an entry to and fro.
    const double noise = 16 * epsilon * pieces_[e].stiffness * (std::abs(at_[e]) + std::abs(direction_[e]));
    if (std::abs(misfit(e, v)) > noise) strays_.push_back(e);
  }
}

// The Lagrangian's slope along the direction is that of the Newton model, but for the strays.
double Walk::step_length() const {
  double curvature = 0;
  for (std::size_t e = 0; e < pieces_.size(); ++e)
    curvature += curvatures_[e] * direction_[e] * direction_[e];
  const auto slope = [&](double length) {
    double sum = (length - 1) * curvature;
    for (const Index e : strays_) sum += direction_[e] * misfit(e, at_[e] + length * direction_[e]);
    return sum;
  };
  if (slope(1) <= 0) return 1;
  Interval bracket{0, 1};
  for (int halving = 0; halving < 44; ++halving) {
    const double middle = (bracket.low + bracket.high) / 2;
    (slope(middle) > 0 ? bracket.high : bracket.low) = middle;
  }
  return bracket.high;
}

bool Walk::step(bool cautious) {
  find_direction();
  find_strays();
  const double length = cautious && !strays_.empty() ? step_length() : 1;
  for (const Index e : strays_) segments_[e] = pieces_[e].segment_at(at_[e] + length * direction_[e]);
  for (std::size_t e = 0; e < pieces_.size(); ++e) at_[e] += length * moves_[e];
  if (!strays_.empty()) return false;
  for (std::size_t e = 0; e < pieces_.size(); ++e)
    pieces_[e].multiplier = slopes_[e] - pieces_[e].square_slope(at_[e]);
  return true;
}

Iterate Walk::finish(const pieces::PieceProblem& problem) {
  solution_.resize(problem.variables());
  for (Index j = 0; j < problem.variables(); ++j) {
    const Piece& piece = pieces_[j].piece;
    solution_[j] = is_held(segments_[j]) ? pieces_[j].place(segments_[j])
                                         : Interval{piece.lower, piece.upper}.clamp(at_[j]);
  }
  return problem.iterate(span(solution_), slopes_);
}

}  // namespace prox::active_set
