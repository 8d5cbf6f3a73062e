#include "solver/methods/interior_point/piecewise/row_sets.hpp"

#include <cmath>

#include "solver/methods/interior_point/piecewise/path.hpp"
#include "solver/methods/interior_point/snap.hpp"

namespace prox::pieces {
namespace {

// A row that is a kink and nothing else. Any other has no width, and is always kept.
struct KinkRow {
  double kink = 0, left = 0, width = 0;
};

enum class Place : char { kept, above, below };

class RowSets {
 public:
  RowSets(const PieceProblem& problem, Monitor& monitor);
  void solve(Index wanted);

 private:
  void list_kept();
  bool fit_sample(Index wanted);
  void keep_nearest(Index wanted);
  PieceProgram merged_program();
  Index keep_misplaced(ConstSpan x);
  Numbers whole_slopes(ConstSpan own) const;
  Iterate whole_iterate(Path& path) const;
  bool solve_merged();

  const PieceProblem& problem_;
  Monitor& monitor_;
  Index n_, m_;
  std::vector<KinkRow> rows_;
  std::vector<Place> places_;
  std::vector<Index> kept_;
  Numbers offsets_, x_, z_;
  Numbers tilt_;  // the merged rows' left slopes, as a linear term
};

RowSets::RowSets(const PieceProblem& problem, Monitor& monitor)
    : problem_(problem),
      monitor_(monitor),
      n_(problem.variables()),
      m_(problem.rows()),
      rows_(m_),
      places_(m_),
      offsets_(problem.offsets()),
      z_(m_) {
  for (Index i = 0; i < m_; ++i) {
    const Piece piece = problem.piece(n_ + i);
    const bool plain = piece.curvature == 0 && piece.lower == -infinity && piece.upper == infinity;
    if (plain) rows_[i] = {piece.kink, piece.left, piece.right - piece.left};
  }
}

void RowSets::list_kept() {
  kept_.clear();
  for (Index i = 0; i < m_; ++i) {
    if (places_[i] == Place::kept) kept_.push_back(i);
  }
}

// The sample steps by the golden ratio, which no period in the data can follow.
bool RowSets::fit_sample(Index wanted) {
  const double share = static_cast<double>(wanted) / static_cast<double>(m_);
  double phase = 0;
  for (Index i = 0; i < m_; ++i) {
    phase += phase < 0.381966011250105 ? 0.618033988749895 : -0.381966011250105;
    places_[i] = phase < share || rows_[i].width == 0 ? Place::kept : Place::above;
  }
  list_kept();
  PieceProgram sample{Matrix::dense({std::ssize(kept_), n_}, problem_.dense_rows(kept_, 0))};
  for (const Index i : kept_) sample.b.push_back(offsets_[i]);
  sample.piece = [&](Index e) {
    if (e < n_) return problem_.piece(e);
    const auto [kink, left, width] = rows_[kept_[e - n_]];
    return width > 0 ? Piece{kink, left / share, (left + width) / share} : problem_.piece(n_ + kept_[e - n_]);
  };
  Path path(sample, Side::variables);
  // The sample's own error is about n / rows of the objective, and more digits would be wasted.
  const double enough = std::min(2 * static_cast<double>(n_) / static_cast<double>(wanted), 0.05);
  for (int k = 0; k < most_steps && !path.is_within(enough); ++k) {
    if (!monitor_.next() || !path.advance()) return false;
  }
  x_.assign(path.x().begin(), path.x().end());
  return true;
}

void RowSets::keep_nearest(Index wanted) {
  problem_.arguments(x_, z_);
  Numbers distances(m_);
  const auto distance = [&](Index i) { return rows_[i].width > 0 ? std::abs(z_[i] - rows_[i].kink) : 0; };
  for (Index i = 0; i < m_; ++i) distances[i] = distance(i);
  std::ranges::nth_element(distances, distances.begin() + wanted);
  for (Index i = 0; i < m_; ++i) {
    places_[i] = distance(i) <= distances[wanted] ? Place::kept
                 : z_[i] > rows_[i].kink          ? Place::above
                                                  : Place::below;
  }
}

// A row is left * (z - kink) + width * max(z - kink, 0). Taking the maximum of a side's sum in place of
// the sum of its maxima never overstates, and is exact while all its rows stay on that side.
PieceProgram RowSets::merged_program() {
  list_kept();
  const Index count = std::ssize(kept_);
  Numbers values = problem_.dense_rows(kept_, 2), pull(n_);
  PieceProgram program{.constant = problem_.problem().constant, .start = x_};
  for (const Index i : kept_) program.b.push_back(offsets_[i]);
  // Sets `pull` to the weighted sum of the rows, and returns that of their offsets from the kinks.
  const auto sum_rows = [&](const auto& weight) {
    double offset = 0;
    for (Index i = 0; i < m_; ++i) offset += (z_[i] = weight(i)) * (offsets_[i] - rows_[i].kink);
    problem_.adjoint(z_, pull);
    return offset;
  };
  for (const Place side : {Place::above, Place::below}) {
    const Index row = std::ssize(program.b);
    program.b.push_back(sum_rows([&](Index i) { return places_[i] == side ? rows_[i].width : 0; }));
    for (Index j = 0; j < n_; ++j) values[j * (count + 2) + row] = pull[j];
  }
  program.constant += sum_rows([&](Index i) { return places_[i] != Place::kept ? rows_[i].left : 0; });
  tilt_ = pull;
  for (Index j = 0; j < n_; ++j) program.constant += tilt_[j] * problem_.piece(j).kink;
  program.a = Matrix::dense({count + 2, n_}, std::move(values));
  program.piece = [this, count](Index e) {
    if (e >= n_) return e - n_ < count ? problem_.piece(n_ + kept_[e - n_]) : Piece{.right = 1};
    Piece piece = problem_.piece(e);
    piece.left += tilt_[e];
    piece.right += tilt_[e];
    return piece;
  };
  return program;
}

Index RowSets::keep_misplaced(ConstSpan x) {
  x_.assign(x.begin(), x.end());
  problem_.arguments(x_, z_);
  Index misplaced = 0;
  for (Index i = 0; i < m_; ++i) {
    if (places_[i] != (z_[i] < rows_[i].kink ? Place::above : Place::below)) continue;
    places_[i] = Place::kept;
    ++misplaced;
  }
  return misplaced;
}

Numbers RowSets::whole_slopes(ConstSpan own) const {
  const ConstSpan kept_slopes = own.subspan(n_), merged = kept_slopes.last(2);
  Numbers slopes(n_ + m_);
  for (Index i = 0; i < m_; ++i)
    slopes[n_ + i] = rows_[i].left + rows_[i].width * merged[places_[i] == Place::below];
  for (Index k = 0; k < std::ssize(kept_); ++k) slopes[n_ + kept_[k]] = kept_slopes[k];
  for (Index j = 0; j < n_; ++j) slopes[j] = own[j] - tilt_[j];
  return slopes;
}

// The merged rows are long sums, so the imbalance is measured on the rows themselves.
Iterate RowSets::whole_iterate(Path& path) const {
  const Numbers imbalance = problem_.imbalance(whole_slopes(path.slopes()));
  return problem_.iterate(path.x(), whole_slopes(path.balanced_slopes(imbalance)));
}

// True if rows turned out to be misplaced, so that another round is due.
bool RowSets::solve_merged() {
  const PieceProgram program = merged_program();
  Path path(program, Side::variables);
  SnappingJudge judge(problem_.problem(), Numbers(n_, path.natural_step()), monitor_);
  for (int k = 0, judged = 0; k < most_steps && judged < 4 && monitor_.next() && path.advance(); ++k) {
    if (!path.is_within(monitor_.options().tol / 2)) continue;
    judge.judge(whole_iterate(path), false);
    ++judged;
    if (!monitor_.settled() && keep_misplaced(path.x()) > 0) return true;
  }
  if (monitor_.status() != Status::optimal) judge.judge(whole_iterate(path), true);
  return false;
}

void RowSets::solve(Index wanted) {
  if (!fit_sample(wanted / 2)) return;
  keep_nearest(wanted);
  for (int round = 0; round < 6 && solve_merged(); ++round) {
    if (2 * std::ranges::count(places_, Place::kept) > m_) return;
  }
}

}  // namespace

Index working_rows(const PieceProblem& problem) {
  const auto m = static_cast<double>(problem.rows()), n = static_cast<double>(problem.variables());
  const double wanted = 0.75 * std::cbrt(m * n * m * n);
  if (wanted > m / 3 || m < 2000) return 0;
  const Piece typical = problem.piece(problem.variables() + problem.rows() / 2);
  return typical.left < typical.right && typical.curvature == 0 ? static_cast<Index>(wanted) : 0;
}

void solve_on_row_sets(const PieceProblem& problem, Monitor& monitor) {
  RowSets(problem, monitor).solve(working_rows(problem));
}

}  // namespace prox::pieces
