// Bounds on sums over disjoint sets of variables, with any penalties on them: a simplex, a box cut by a
// hyperplane or a half-space, entropy on a simplex. Each row's multiplier is a root in one unknown.
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/crossing.hpp"
#include "solver/problem/rules/stages.hpp"

namespace prox {
namespace {

class RowsStage final : public Regulariser::Stage {
 public:
  RowsStage(const Term& term, Index index, std::vector<PlacedPenalty> penalties)
      : term_(term), rows_(to_sparse(term.map->matrix(), Order::by_row)), penalties_(std::move(penalties)) {
    terms = {index};
    std::ranges::sort(penalties_, {}, &PlacedPenalty::first);
    for (Index k = 0; k < rows_.stored(); ++k) {
      const Index variable = rows_.indices()[k];
      const auto after = std::ranges::upper_bound(penalties_, variable, {}, &PlacedPenalty::first);
      owners_.push_back(after != penalties_.begin() && (after - 1)->covers(variable) ? &*(after - 1)
                                                                                     : nullptr);
    }
  }

  void apply(Span x, double step, std::vector<Vector>* duals) const override {
    if (duals) (*duals)[terms.front()].resize(term_.size());
    for (Index row = 0; row < term_.size(); ++row) {
      const double found = multiplier(row, x, step);
      for (Index k = rows_.starts()[row]; k < rows_.starts()[row + 1]; ++k) {
        x[rows_.indices()[k]] -= step * found * rows_.values()[k];
      }
      if (duals) (*duals)[terms.front()][row] = found;
    }
  }
  std::string describe() const override { return "a shift that meets the sum"; }

 private:
  // The row's value once x is shifted by the multiplier and passed through the penalties' prox.
  double sum_after(Index row, ConstSpan x, double step, double multiplier) const {
    double sum = term_.offset[row];
    for (Index k = rows_.starts()[row]; k < rows_.starts()[row + 1]; ++k) {
      const Index variable = rows_.indices()[k];
      const double entry = rows_.values()[k];
      const double shifted = x[variable] - step * multiplier * entry;
      sum += entry * (owners_[k] ? owners_[k]->function->prox_at(variable - owners_[k]->first, shifted, step)
                                 : shifted);
    }
    return sum;
  }

  double multiplier(Index row, ConstSpan x, double step) const {
    const double free = sum_after(row, x, step, 0);
    const double target = term_.function->domain(row).clamp(free);
    double steepest = 0;
    for (Index k = rows_.starts()[row]; k < rows_.starts()[row + 1]; ++k) {
      const double curvature =
          owners_[k] ? owners_[k]->function->parts().curvature[rows_.indices()[k] - owners_[k]->first] : 0;
      steepest += rows_.values()[k] * rows_.values()[k] * step / (1 + step * curvature);
    }
    if (free == target || steepest == 0) return 0;
    const double sign = free > target ? 1 : -1;
    const auto excess = [&](double size) { return sign * (sum_after(row, x, step, sign * size) - target); };
    return sign * find_crossing(excess, sign * (free - target), sign * (free - target) / steepest);
  }

  const Term& term_;
  Matrix rows_;
  std::vector<PlacedPenalty> penalties_;
  std::vector<const PlacedPenalty*> owners_;  // for each stored entry
};

}  // namespace

std::optional<std::vector<Index>> disjoint_row_variables(const Term& term) {
  if (!as_piecewise(*term.function) || !term.function->traits().indicator) return std::nullopt;
  const auto size = static_cast<double>(term.map->cols());
  if (term.map->explicit_entries() > std::max(2 * size, 1e4)) return std::nullopt;
  const Matrix rows = to_sparse(term.map->matrix(), Order::by_row);
  std::vector<Index> variables;
  // Marks cost a pass over all the variables, which a few entries do not repay.
  const bool marking = 16 * rows.stored() > rows.cols();
  std::vector<char> used(marking ? rows.cols() : 0, 0);
  for (Index k = 0; k < rows.stored(); ++k) {
    if (rows.values()[k] == 0) continue;
    if (!marking) variables.push_back(rows.indices()[k]);
    if (marking && used[rows.indices()[k]]++ > 0) return std::nullopt;
  }
  std::ranges::sort(variables);
  if (std::ranges::adjacent_find(variables) != variables.end()) return std::nullopt;
  for (Index j = 0; j < std::ssize(used); ++j) {
    if (used[j]) variables.push_back(j);
  }
  return variables;
}

StagePtr rows_stage(const Problem& problem, Index term, std::vector<PlacedPenalty> penalties) {
  return std::make_shared<RowsStage>(problem.terms[term], term, std::move(penalties));
}

}  // namespace prox
