#include "solver/methods/active_set/kkt_system.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"

namespace prox::active_set {
namespace {

Matrix stacked_rows(std::span<const OperatorPtr> maps, Index variables) {
  SparseBuilder builder;
  Index count = 0;
  for (const OperatorPtr& map : maps) {
    const Matrix rows = to_sparse(map->matrix(), Order::by_row);
    for (Index i = 0; i < rows.rows(); ++i, ++count) {
      builder.add_line(rows, i);
      builder.end_line();
    }
  }
  return builder.finish({count, variables}, Order::by_row);
}

// Each column ends in its diagonal entry.
Matrix upper_triangle(const Matrix& a) {
  const Index order = a.cols() + a.rows();
  SparseBuilder builder;
  for (Index k = 0; k < order; ++k) {
    if (k >= a.cols()) builder.add_line(a, k - a.cols());
    builder.add(k, 1);
    builder.end_line();
  }
  return builder.finish({order, order}, Order::by_column);
}

// What the row's variables give it, of those that have a curvature yet.
double row_curvature(const Matrix& a, Index row, ConstSpan variables) {
  double compliance = 0;
  for_each_in_line(a, row, [&](Index j, double value) {
    if (variables[j] > 0) compliance += value * value / variables[j];
  });
  return compliance > 0 ? 1 / compliance : 0;
}

// Passes curvature on, through the rows, to the variables that have none. False if none was reached.
bool spread_curvature(const Matrix& a, Span variables) {
  std::vector<double> gained(variables.size());
  for (Index i = 0; i < a.rows(); ++i) {
    const double own = row_curvature(a, i, variables);
    for_each_in_line(a, i, [&](Index j, double value) { gained[j] += own * value * value; });
  }
  bool reached = false;
  for (std::size_t j = 0; j < variables.size(); ++j) {
    if (variables[j] > 0 || gained[j] == 0) continue;
    variables[j] = gained[j];
    reached = true;
  }
  return reached;
}

}  // namespace

KktSystem::KktSystem(std::vector<OperatorPtr> maps, Index variables)
    : maps_(std::move(maps)),
      a_(stacked_rows(maps_, variables)),
      upper_(upper_triangle(a_)),
      ldl_(upper_),
      values_(upper_.stored()) {}

bool KktSystem::has_maps(std::span<const OperatorPtr> maps, Index variables) const {
  const auto same = [](const OperatorPtr& a, const OperatorPtr& b) { return a == b || a->same_as(*b); };
  if (variables != a_.cols() || !std::ranges::equal(maps, maps_, {}, &Operator::rows, &Operator::rows))
    return false;
  if (std::ranges::equal(maps, maps_, same)) return true;
  // Equal maps need not be alike by construction, and comparing entries is far cheaper than ordering them.
  const Matrix other = stacked_rows(maps, variables);
  return std::ranges::equal(other.values(), a_.values()) &&
         std::equal(a_.starts(), a_.starts() + a_.lines(), other.starts()) &&
         std::equal(a_.indices(), a_.indices() + a_.stored(), other.indices());
}

std::vector<double> KktSystem::natural_curvatures(ConstSpan curvatures, double unit) const {
  const Index n = a_.cols();
  std::vector<double> natural(curvatures.begin(), curvatures.end());
  const Span variables = Span(natural).first(n);
  for (Index i = 0; i < a_.rows(); ++i)
    for_each_in_line(a_, i,
                     [&](Index j, double value) { variables[j] += curvatures[n + i] * value * value; });
  constexpr int most_rounds = 8;
  for (int round = 0; round < most_rounds && spread_curvature(a_, variables);) ++round;
  std::ranges::replace(variables, 0.0, unit);
  for (Index i = 0; i < a_.rows(); ++i) {
    const double own = row_curvature(a_, i, variables);
    natural[n + i] = own > 0 ? own : unit;
  }
  return natural;
}

void KktSystem::factor(ConstSpan curvatures) {
  if (std::ranges::equal(curvatures, factored_)) return;
  factored_.assign(curvatures.begin(), curvatures.end());
  const Index n = a_.cols();
  std::ranges::copy(upper_.values(), values_.begin());
  for (Index k = 0; k < upper_.cols(); ++k) {
    const auto diagonal = values_.begin() + upper_.starts()[k + 1] - 1;
    if (k >= n && curvatures[k] == 0) std::fill(values_.begin() + upper_.starts()[k], diagonal, 0.0);
    *diagonal = k < n ? curvatures[k] : curvatures[k] > 0 ? -1 / curvatures[k] : -1;
  }
  ldl_.factor(values_, n);
}

}  // namespace prox::active_set
