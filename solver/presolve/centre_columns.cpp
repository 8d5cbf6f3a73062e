// A column of data that is nearly a multiple of a free variable's, as Unix times are of an intercept's, keeps
// only its difference from that multiple:  A x = (A - a m') u,  where a is the free variable's column and
// u = x but for u[free] = x[free] + m'x. This is one step of Gram and Schmidt.
#include <fmt/core.h>

#include "solver/linalg/extended.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/presolve/presolve.hpp"
#include "solver/problem/operators/compound.hpp"
#include "solver/problem/operators/explicit_rows.hpp"
#include "solver/problem/operators/kronecker.hpp"
#include "solver/problem/operators/placed.hpp"

namespace prox {
namespace {

// A column is centred if its spread is below this share of its mean. Squared, as in a Gram matrix, that would
// cost half of the digits. Above it, the copy of the data would cost more than it gains.
constexpr double narrow_spread = 1e-4;
constexpr Index sampled_rows = 4;
constexpr std::size_t most_intercepts = 32;
constexpr double most_rewritten_entries = 2e7;

struct Centring {
  Index intercept;
  std::vector<std::pair<Index, double>> means;  // by variable
};

class CentredColumns final : public Reduction {
 public:
  explicit CentredColumns(std::vector<Centring> steps) : steps_(std::move(steps)) {}

  void reduce(Iterate& point) const override {
    for (const Centring& step : steps_) add_means(step, 1, point.x);
  }
  void restore(Iterate& iterate, Kind /*kind*/) const override {
    for (auto step = steps_.rbegin(); step != steps_.rend(); ++step) add_means(*step, -1, iterate.x);
  }
  std::string describe() const override {
    std::size_t count = 0;
    for (const Centring& step : steps_) count += step.means.size();
    return fmt::format("columns whose mean is far above their spread are centred against an intercept ({})",
                       count);
  }

 private:
  static void add_means(const Centring& step, double sign, Vector& x) {
    if (x.size() == 0) return;
    DoubleDouble sum = x[step.intercept];
    for (const auto& [j, mean] : step.means) sum += exact_product(sign * mean, x[j]);
    x[step.intercept] = sum.rounded();
  }

  std::vector<Centring> steps_;
};

// From a few rows. A column that is constant in them is taken for an intercept or for rare ones among zeros.
template <class Entry>
bool looks_narrow(Index rows, const Entry& entry) {
  const double first = std::abs(entry(0));
  bool varies = false;
  for (Index k = 1; k < sampled_rows; ++k) {
    const double other = std::abs(entry(k * (rows - 1) / (sampled_rows - 1)));
    if (!(std::abs(other - first) < 10 * narrow_spread * first)) return false;
    varies = varies || other != first;
  }
  return varies || first > 1 / narrow_spread;
}

bool has_narrow_column(const Matrix& data) {
  constexpr Index most_sparse_entries = 1'000'000;
  if (data.rows() < 2 || data.low_rank()) return false;
  if (data.is_sparse() && data.order() == Order::by_row) {
    bool found = false;
    for_each_in_line(data, 0, [&](Index j, double) {
      found = found || looks_narrow(data.rows(), [&](Index i) { return data(i, j); });
    });
    return found;
  }
  for (Index j = 0; j < std::min(data.cols(), most_sparse_entries); ++j) {
    if (data.is_sparse() && data.starts()[j + 1] - data.starts()[j] < data.rows()) continue;
    if (looks_narrow(data.rows(), [&](Index i) { return data(i, j); })) return true;
  }
  return false;
}

bool has_narrow_column(const Operator& map) {
  if (const Matrix* data = as_matrix(map)) return has_narrow_column(*data);
  if (const auto* product = dynamic_cast<const Kronecker*>(&map)) return has_narrow_column(product->factor());
  if (const Selection* one_column = as_selection(map)) {
    return !one_column->scale().is_uniform() && map.rows() > 1 &&
           one_column->source(0) == one_column->source(1) &&
           looks_narrow(map.rows(), [&](Index i) { return one_column->scale()[i]; });
  }
  const auto* compound = dynamic_cast<const Compound*>(&map);
  return compound && compound->leaves() < 1e3 &&
         std::ranges::any_of(
             compound->parts(), [](const OperatorPtr& part) { return has_narrow_column(*part); });
}

// The variables that may be redefined: no term acts on them directly, and they stand for no expression.
// Those with the shortest columns come first, so that an intercept goes before the columns that it centres.
std::vector<Index> intercept_candidates(const Problem& problem, const Vector& squares) {
  std::vector<char> held(problem.size);
  for (const Term& term : problem.terms) {
    const Selection* selection = as_selection(*term.map);
    if (!selection || (term.size() > 1 && !selection->is_injective())) continue;
    for (Index i = 0; i < term.size(); ++i) {
      if (selection->source(i) >= 0) held[selection->source(i)] = 1;
    }
  }
  Index end = problem.size;
  for (const Definition& definition : problem.definitions) end = std::min(end, definition.first);
  std::vector<Index> candidates;
  // Intercepts are mostly declared last.
  for (Index j = end - 1; j >= 0 && candidates.size() < most_intercepts; --j) {
    if (!held[j] && squares[j] > 0) candidates.push_back(j);
  }
  std::ranges::stable_sort(candidates, {}, [&](Index j) { return squares[j]; });
  return candidates;
}

// Direct terms on other variables are untouched by the change, and so do not count.
bool couples(const Term& term) {
  const Selection* selection = as_selection(*term.map);
  return !selection || !selection->is_injective();
}

Vector coupled_squares(const Problem& problem, const std::vector<char>& counted) {
  Vector squares = Vector::Zero(problem.size);
  for (std::size_t t = 0; t < problem.terms.size(); ++t) {
    if (counted[t]) squares += view(ConstSpan(problem.terms[t].map->column_squares(1.0)));
  }
  return squares;
}

// Null unless all the centred variables are columns of one dense summand, which then keeps its form.
OperatorPtr centred_in_place(const OperatorPtr& map, const Vector& lift, const Vector& means) {
  std::vector<Summand> pieces = summands(map);
  for (Summand& piece : pieces) {
    const Matrix* data = piece.core ? as_matrix(*piece.core) : nullptr;
    if (!data || data->is_sparse() || !piece.columns->is_window() || !piece.columns->scale().is(1)) continue;
    const auto own = means.segment(piece.columns->source(0), data->cols());
    if ((own.array() != 0).count() != (means.array() != 0).count()) continue;
    const Matrix columns = to_dense(*data);
    std::vector<double> entries(columns.values().begin(), columns.values().end());
    for (Index j = 0; j < data->cols(); ++j) {
      for (Index i = 0; own[j] != 0 && i < data->rows(); ++i) {
        if (piece.row_scale[i] == 0 && lift[i] != 0) return nullptr;
        double& entry = entries[j * data->rows() + i];
        if (lift[i] != 0) entry = std::fma(-lift[i] / piece.row_scale[i], own[j], entry);
      }
    }
    piece.core = from_matrix(Matrix::dense(data->shape(), std::move(entries)));
    std::vector<OperatorPtr> parts;
    for (const Summand& each : pieces) parts.push_back(from_summand(each));
    return sum_of(parts);
  }
  return nullptr;
}

OperatorPtr centred_explicitly(const Operator& map, const Vector& lift, const Centring& step) {
  const Matrix rows = to_sparse(map.matrix(), Order::by_row);
  SparseBuilder builder;
  for (Index i = 0; i < rows.rows(); ++i) {
    builder.add_line(rows, i);
    for (const auto& [j, mean] : step.means) {
      if (lift[i] != 0) builder.add(j, -lift[i] * mean);
    }
    builder.end_line();
  }
  return from_rows(builder.finish(rows.shape(), Order::by_row));
}

std::optional<Centring> centre_against(Index intercept, Problem& problem) {
  const Vector unit = Vector::Unit(problem.size, intercept);
  std::vector<Vector> lifts;
  std::vector<char> holds;
  Vector overlaps = Vector::Zero(problem.size);
  for (const Term& term : problem.terms) {
    Vector& lift = lifts.emplace_back(term.size());
    term.map->apply(span(unit), span(lift));
    holds.push_back(static_cast<char>(!lift.isZero(0)));
    if (holds.back()) term.map->adjoint_add(span(lift), span(overlaps), 1);
  }
  const Vector squares = coupled_squares(problem, holds);
  Centring step{intercept};
  Vector means = Vector::Zero(problem.size);
  for (Index j = 0; j < problem.size; ++j) {
    const double mean = overlaps[j] / overlaps[intercept], spread = squares[j] - mean * overlaps[j];
    if (j == intercept || !(spread < narrow_spread * narrow_spread * squares[j])) continue;
    step.means.emplace_back(j, means[j] = mean);
  }
  if (step.means.empty()) return std::nullopt;

  std::vector<Term> terms = problem.terms;
  for (std::size_t t = 0; t < terms.size(); ++t) {
    if (!holds[t]) continue;
    OperatorPtr map = centred_in_place(terms[t].map, lifts[t], means);
    if (!map && terms[t].map->explicit_entries() > most_rewritten_entries) return std::nullopt;
    terms[t].map = map ? map : centred_explicitly(*terms[t].map, lifts[t], step);
  }
  problem.terms = std::move(terms);
  const Coefficients linear = problem.linear;
  problem.linear =
      tabulate(problem.size, [&](Index j) { return std::fma(-linear[intercept], means[j], linear[j]); });
  if (problem.start.size() > 0) problem.start[intercept] += means.dot(problem.start);
  return step;
}

}  // namespace

ReductionPtr centre_columns(Problem& problem) {
  const auto is_suspect = [](const Term& term) { return has_narrow_column(*term.map); };
  if (std::ranges::none_of(problem.terms, is_suspect)) return nullptr;
  std::vector<char> coupling;
  for (const Term& term : problem.terms) coupling.push_back(static_cast<char>(couples(term)));
  std::vector<Centring> steps;
  for (const Index intercept : intercept_candidates(problem, coupled_squares(problem, coupling))) {
    if (std::optional<Centring> step = centre_against(intercept, problem)) steps.push_back(std::move(*step));
    if (std::ranges::none_of(problem.terms, is_suspect)) break;
  }
  return steps.empty() ? nullptr : std::make_shared<CentredColumns>(std::move(steps));
}

}  // namespace prox
