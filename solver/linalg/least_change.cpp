#include "solver/linalg/least_change.hpp"

#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_builder.hpp"
#include "solver/linalg/work.hpp"

namespace prox {
namespace {

// Added to the unit diagonal, so that dependent columns have a pivot well above the arithmetic's noise.
constexpr double dependence_shift = 1e-27;

// Without the rows of weight 0, which keep their places.
Matrix rows_that_move(const Matrix& a, ConstSpan weights) {
  const Matrix rows = to_sparse(a, Order::by_row);
  SparseBuilder builder;
  for (Index i = 0; i < rows.rows(); ++i) {
    if (weights[i] > 0) builder.add_line(rows, i);
    builder.end_line();
  }
  return builder.finish(rows.shape(), Order::by_row);
}

// Powers of two, which round nothing, that give the normal matrix a diagonal near 1. An empty column gets 0.
std::vector<double> normal_scales(const Matrix& rows, ConstSpan weights) {
  std::vector<double> scales(rows.cols());
  for (Index i = 0; i < rows.rows(); ++i) {
    for_each_in_line(rows, i, [&](Index j, double value) {
      scales[j] = std::max(scales[j], std::sqrt(weights[i]) * std::abs(value));
    });
  }
  for (double& scale : scales) scale = std::isnormal(scale) ? std::ldexp(1.0, -std::ilogb(scale)) : 0;
  return scales;
}

}  // namespace

std::optional<LeastChange> LeastChange::within(double budget, const Matrix& a, ConstSpan weights) {
  const Matrix rows = rows_that_move(a, weights);
  double products = 0;
  for (Index i = 0; i < rows.rows(); ++i)
    products += std::pow(rows.starts()[i + 1] - rows.starts()[i], 2) / 2;
  if (double_double_cost * products > budget) return std::nullopt;

  std::vector<double> scales = normal_scales(rows, weights);
  const Matrix scaled = scale(rows, 1.0, scales), columns = to_sparse(scaled, Order::by_column);
  const Index n = rows.cols();
  const double* const entries = scaled.values().data();
  SparseBuilder pattern;
  ExtendedVector values, sums(n);
  std::vector<Index> seen(n, -1), touched;
  for (Index j = 0; j < n; ++j) {
    touched = {seen[j] = j};
    sums[j] = scales[j] > 0 ? dependence_shift : 1;
    for_each_in_line(columns, j, [&](Index i, double value) {
      const DoubleDouble weighted = exact_product(weights[i], value);
      for (Index e = scaled.starts()[i]; e < scaled.starts()[i + 1] && scaled.indices()[e] <= j; ++e) {
        const Index k = scaled.indices()[e];
        if (std::exchange(seen[k], j) != j) touched.push_back(k);
        sums[k] += weighted * entries[e];
      }
    });
    std::ranges::sort(touched);
    for (const Index k : touched) {
      pattern.add(k, 1);
      values.push_back(std::exchange(sums[k], {}));
    }
    pattern.end_line();
    count_work(double_double_cost * products / static_cast<double>(n));
  }
  ExtendedLdl factors(pattern.finish({n, n}, Order::by_column));
  if (factors.cost() > budget) return std::nullopt;
  factors.factor(values, n);
  return LeastChange(rows, {weights.begin(), weights.end()}, std::move(scales), std::move(factors));
}

std::vector<double> LeastChange::solve(ExtendedVector& wanted) const {
  constexpr int refinements = 3;  // each takes away all but shift / (least eigenvalue) of the error
  ExtendedVector total(rows_.rows());
  for (int round = 0; round < refinements; ++round) {
    ExtendedVector step = wanted, change(rows_.rows());
    for (std::size_t j = 0; j < step.size(); ++j) step[j] = step[j] * scales_[j];
    factors_.solve(step);
    for (std::size_t j = 0; j < step.size(); ++j) step[j] = step[j] * scales_[j];
    extended_multiply_add(rows_, step, change);
    for (std::size_t i = 0; i < change.size(); ++i) total[i] += change[i] = change[i] * weights_[i];
    extended_multiply_add(rows_.transposed(), change, wanted, -1);
  }
  std::vector<double> result(total.size());
  round_into(total, result);
  return result;
}

}  // namespace prox
