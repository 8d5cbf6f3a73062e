#include "solver/methods/interior_point/piecewise/piecewise_method.hpp"

#include <fmt/core.h>

#include <numeric>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/work.hpp"
#include "solver/methods/interior_point/piecewise/path.hpp"
#include "solver/methods/interior_point/piecewise/row_sets.hpp"
#include "solver/methods/interior_point/snap.hpp"

namespace prox {
namespace {

using namespace pieces;

constexpr double typical_steps = 18;
// On less data the general method is as quick, and it is the more robust.
constexpr double least_entries = 5000;

bool is_dense(const PieceProblem& problem) {
  double entries = 0;
  for (const Operator* map : problem.maps()) entries += map->explicit_entries();
  return 4 * entries >= static_cast<double>(problem.rows()) * static_cast<double>(problem.variables());
}

// From one row, as the whole matrix of an image would take long to make.
bool looks_banded(const PieceProblem& problem) {
  const std::vector<const Operator*> maps = problem.maps();
  const Index m = problem.rows(), n = problem.variables();
  if (maps.size() != 1 || std::abs(m - n) > widest_band ||
      maps[0]->explicit_entries() > static_cast<double>(widest_band * m))
    return false;
  Numbers unit(m), row(n);
  unit[m / 2] = 1;
  maps[0]->adjoint(unit, row);
  for (Index j = 0; j < n; ++j) {
    if (row[j] != 0 && std::abs(j - m / 2) > widest_band) return false;
  }
  return true;
}

// The smaller of the sides that the pieces allow.
std::optional<Side> choose_side(const PieceProblem& problem) {
  const Index n = problem.variables();
  bool all_held = true;
  for (Index j = 0; j < n; ++j) {
    const Piece piece = problem.piece(j);
    if (piece.lower >= piece.upper) return std::nullopt;
    all_held = all_held && (piece.curvature > 0 || piece.left < piece.right || piece.lower > -infinity ||
                            piece.upper < infinity);
  }
  if (all_held && problem.rows() <= n) return Side::rows;
  for (Index e = n; e < n + problem.rows(); ++e) {
    if (const Piece piece = problem.piece(e); piece.lower == piece.upper)
      return all_held ? std::optional(Side::rows) : std::nullopt;
  }
  return Side::variables;
}

Assessment assess(const Problem& given, const Options& options, bool /*thorough*/) {
  const std::optional<PieceProblem> problem = PieceProblem::of(given);
  if (!problem || problem->rows() == 0) {
    return {.reason = "it needs squares, kinks and bounds alone, with some of them behind a matrix"};
  }
  const bool dense = is_dense(*problem);
  if (!dense && !looks_banded(*problem)) return {.reason = "it needs a dense or a banded matrix"};
  auto m = static_cast<double>(problem->rows());
  const auto n = static_cast<double>(problem->variables());
  const double entries = dense ? m * n : problem->maps()[0]->explicit_entries();
  if (entries < least_entries && options.method == "auto")
    return {.reason = "the model is too small to gain from it"};
  const std::optional<Side> side = choose_side(*problem);
  if (!side) return {.reason = "it cannot have both an equality and a variable with no penalty or bound"};
  if (!dense) {
    return {true, "each step is a banded Cholesky factorisation",
            typical_steps * entries * (entries / m + 40), 8 * entries + 300 * n};
  }
  const double order = *side == Side::variables ? n : m;
  const bool working_set = *side == Side::variables && working_rows(*problem) > 0;
  if (working_set) m = 2 * static_cast<double>(working_rows(*problem));
  const double step = blas_share * (m * n * order / 2 + order * order * order / 6) + 5 * m * n + 60 * (m + n);
  return {true,
          fmt::format("each step factors one dense matrix of order {}{}", order,
                      working_set ? ", from a working set of the rows" : ""),
          typical_steps * step + 8 * entries, 8 * entries + 24 * order * order};
}

void solve_whole(const PieceProblem& problem, const PieceProgram& program, Side side, Monitor& monitor) {
  Path path(program, side);
  SnappingJudge judge(problem.problem(), Numbers(problem.variables(), path.natural_step()), monitor);
  const auto iterate = [&] {
    return problem.iterate(path.x(), path.balanced_slopes(problem.imbalance(path.slopes())));
  };
  for (int k = 0, judged = 0; k < most_steps && judged < 6 && monitor.next() && path.advance(); ++k) {
    const bool near = path.is_within(monitor.options().tol / 2);
    if (near || monitor.options().trace) judge.judge(iterate(), false);
    judged += near;
  }
  if (monitor.status() != Status::optimal) judge.judge(iterate(), true);
}

void run(const Problem& given, const Iterate& /*start*/, Monitor& monitor) {
  const PieceProblem problem = *PieceProblem::of(given);
  const Side side = *choose_side(problem);
  const bool dense = is_dense(problem);
  if (dense && side == Side::variables && working_rows(problem) > 0) solve_on_row_sets(problem, monitor);
  if (monitor.must_stop()) return;
  PieceProgram program{
      .b = problem.offsets(), .piece = [&](Index e) { return problem.piece(e); }, .constant = given.constant};
  if (dense) {
    std::vector<Index> all(problem.rows());
    std::iota(all.begin(), all.end(), 0);
    program.a = Matrix::dense({problem.rows(), problem.variables()}, problem.dense_rows(all, 0));
  } else {
    program.a = to_sparse(problem.maps()[0]->matrix(), Order::by_row);
    if (band_of(program.a).count > widest_band) return;
  }
  solve_whole(problem, program, side, monitor);
}

}  // namespace

const Method& piecewise_ipm_method() {
  static const Method method{.name = "piecewise-ipm",
                             .summary =
                                 "an interior-point method on the normal equations, for linear and quadratic "
                                 "programs with dense or banded data",
                             .assess = assess,
                             .run = run};
  return method;
}

}  // namespace prox
