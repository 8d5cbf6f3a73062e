#include "solver/methods/interior_point/snap.hpp"

#include <cmath>

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/operators/algebra.hpp"
#include "solver/problem/rules/blocks.hpp"
#include "solver/problem/rules/piecewise.hpp"

namespace prox {
namespace {

// An entry of a term's argument that is scale * x[variable] + offset.
struct Single {
  Index row;
  Index variable;
  double scale;
};

std::vector<Single> single_entries(const Operator& map) {
  std::vector<Single> singles;
  if (const Selection* selection = as_selection(map)) {
    for (Index i = 0; i < map.rows(); ++i)
      singles.push_back({i, selection->source(i), selection->scale()[i]});
  } else if (map.explicit_entries() <= 2 * static_cast<double>(map.rows())) {
    const Matrix a = to_sparse(map.matrix(), Order::by_row);
    for (Index i = 0; i < a.rows(); ++i) {
      const Index k = a.starts()[i];
      if (a.starts()[i + 1] == k + 1) singles.push_back({i, a.indices()[k], a.values()[k]});
    }
  }
  std::erase_if(singles, [](const Single& single) { return single.variable < 0 || single.scale == 0; });
  return singles;
}

// The prox of each block, at the geometric mean of its entries' steps. Those of 0 are not known.
void prox_by_blocks(const Function& function, const Vector& z, const Vector& dual, const Vector& steps,
                    Vector& out) {
  const BlockSum* sum = as_block_sum(function);
  Vector v(z.size());
  for (Index k = 0; k < (sum ? sum->blocks().count() : 1); ++k) {
    const Index first = sum ? sum->blocks().start(k) : 0, end = sum ? sum->blocks().start(k + 1) : z.size();
    double logs = 0, known = 0;
    for (Index i = first; i < end; ++i) {
      if (steps[i] == 0) continue;
      logs += std::log(steps[i]);
      ++known;
    }
    if (known == 0) continue;
    const double step = std::exp(logs / known);
    for (Index i = first; i < end; ++i) v[i] = z[i] + step * dual[i];
    const Span from = span(v).subspan(first, end - first), to = span(out).subspan(first, end - first);
    sum ? sum->block_prox(k, from, step, to) : function.prox(from, step, to);
  }
}

void snap_term(const Term& term, const Vector& dual, ConstSpan variable_steps, const Vector& from,
               Vector& x) {
  const Traits traits = term.function->traits();
  const Piecewise* piecewise = as_piecewise(*term.function);
  if (piecewise ? !piecewise->has_kink() && !piecewise->has_bounds()
                : !traits.has_prox || traits.smooth || traits.matrix.size() > 0) {
    return;
  }
  const std::vector<Single> singles = single_entries(*term.map);
  if (singles.empty()) return;
  Vector z(term.size()), steps = Vector::Zero(term.size());
  term.argument(span(from), span(z));
  for (const auto& [i, j, scale] : singles) steps[i] = variable_steps[j] * scale * scale;
  Vector landed = z;
  if (!piecewise) prox_by_blocks(*term.function, z, dual, steps, landed);
  for (const auto& [i, j, scale] : singles) {
    bool on_corner = landed[i] == 0;
    if (piecewise) {
      const Piece piece = piecewise->piece(i);
      landed[i] = piecewise->prox_at(i, z[i] + steps[i] * dual[i], steps[i]);
      on_corner = landed[i] == piece.lower || landed[i] == piece.upper ||
                  (landed[i] == piece.kink && piece.left < piece.right);
    }
    if (on_corner) x[j] = (landed[i] - term.offset[i]) / scale + 0.0;  // adding 0 turns -0 into 0
  }
}

}  // namespace

void SnappingJudge::judge(const Iterate& point, bool last) {
  Iterate snapped = point;
  for (Index k = 0; k < std::ssize(problem_.terms); ++k)
    snap_term(problem_.terms[k], point.duals[k], steps_, point.x, snapped.x);
  monitor_.judge(snapped);
  if (monitor_.status() == Status::optimal || snapped.x == point.x) return;
  constexpr int most_refusals = 6;
  if (++refusals_ > most_refusals || last) monitor_.judge(point);
}

}  // namespace prox
