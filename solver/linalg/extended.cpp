#include "solver/linalg/extended.hpp"

#include <numeric>

#include "solver/linalg/sparse_builder.hpp"
#include "solver/linalg/work.hpp"

namespace prox {
namespace {

constexpr Index no_parent = -1;
// A pivot below this share of the terms that were summed to make it is rounding noise.
constexpr double least_extended_pivot = 16 * epsilon * epsilon;

PermutedPattern transposed_pattern(const PermutedPattern& lower) {
  const Index n = std::ssize(lower.starts) - 1;
  PermutedPattern upper{std::vector<SparseIndex>(n + 1), lower.rows, lower.sources};
  for (const SparseIndex row : lower.rows) ++upper.starts[row + 1];
  std::partial_sum(upper.starts.begin(), upper.starts.end(), upper.starts.begin());
  std::vector<SparseIndex> next = upper.starts;
  for (SparseIndex col = 0; col < n; ++col) {
    for (Index e = lower.starts[col]; e < lower.starts[col + 1]; ++e) {
      upper.rows[next[lower.rows[e]]] = col;
      upper.sources[next[lower.rows[e]]++] = lower.sources[e];
    }
  }
  return upper;
}

}  // namespace

void round_into(const ExtendedVector& v, Span out) {
  std::ranges::transform(v, out.begin(), &DoubleDouble::rounded);
}

void extended_multiply_add(const Matrix& a, const ExtendedVector& x, ExtendedVector& out, double factor) {
  for (Index line = 0; line < a.lines(); ++line) {
    if (line % 256 == 0)
      count_work(double_double_cost * static_cast<double>(a.stored()) / std::ceil(a.lines() / 256.0));
    if (a.order() == Order::by_row) {
      DoubleDouble sum;
      for_each_in_line(a, line, [&](Index j, double value) { sum += x[j] * value; });
      out[line] += sum * factor;
    } else if (x[line].high != 0) {
      const DoubleDouble weight = x[line] * factor;
      for_each_in_line(a, line, [&](Index i, double value) { out[i] += weight * value; });
    }
  }
  if (const Matrix::LowRank* part = a.low_rank()) {
    ExtendedVector inner(part->right.cols());
    extended_multiply_add(part->right.transposed(), x, inner);
    extended_multiply_add(part->left, inner, out, factor);
  }
}

ExtendedLdl::ExtendedLdl(const Matrix& upper) {
  Elimination plan = plan_elimination(upper);
  order_ = std::move(plan.order);
  upper_ = transposed_pattern(plan.lower);
  for (const Supernode& node : plan.supernodes) {
    const double height = node.height, below = node.height - node.width;
    cost_ += double_double_cost *
             ((height * height * height - below * below * below) / 6 + 2 * height * node.width);
  }
}

// Row k of L is what the entries of K's column k reach on their way up the elimination tree.
void ExtendedLdl::find_pattern() {
  const Index n = std::ssize(order_);
  parents_.assign(n, no_parent);
  starts_.assign(n + 1, 0);
  std::vector<Index> seen(n);
  for (Index k = 0; k < n; ++k) {
    seen[k] = k;
    for (Index e = upper_.starts[k]; e < upper_.starts[k + 1]; ++e) {
      for (Index i = upper_.rows[e]; std::exchange(seen[i], k) != k; i = parents_[i]) {
        if (parents_[i] == no_parent) parents_[i] = k;
        ++starts_[i + 1];
      }
    }
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  rows_.resize(starts_[n]);
  entries_.resize(starts_[n]);
  pivots_.resize(n);
}

void ExtendedLdl::factor(const ExtendedVector& values, Index positive) {
  if (starts_.empty()) find_pattern();
  const Index n = std::ssize(order_);
  ExtendedVector row(n);
  std::vector<Index> ends(starts_), seen(n), reached;
  for (Index k = 0; k < n; ++k) {
    seen[k] = k;
    reached.clear();
    for (Index e = upper_.starts[k]; e < upper_.starts[k + 1]; ++e) {
      row[upper_.rows[e]] = values[upper_.sources[e]];
      for (Index i = upper_.rows[e]; std::exchange(seen[i], k) != k; i = parents_[i]) reached.push_back(i);
    }
    std::ranges::sort(reached);
    DoubleDouble pivot = std::exchange(row[k], {});
    double magnitude = std::abs(pivot.high), operations = 0;
    for (const Index j : reached) {
      const DoubleDouble known = std::exchange(row[j], {}), entry = known / pivots_[j];
      for (Index e = starts_[j]; e < ends[j]; ++e) row[rows_[e]] -= entries_[e] * known;
      operations += static_cast<double>(ends[j] - starts_[j] + 4);
      pivot -= entry * known;
      magnitude += std::abs(entry.high * known.high);
      rows_[ends[j]] = static_cast<SparseIndex>(k);
      entries_[ends[j]++] = entry;
    }
    const double sign = order_[k] < positive ? 1 : -1;
    const double safe =
        magnitude > 0 ? std::max(1e3 * least_extended_pivot * magnitude, std::abs(pivot.high)) : 1;
    pivots_[k] = sign * pivot.high > least_extended_pivot * magnitude ? pivot : DoubleDouble(sign * safe);
    count_work(double_double_cost * operations);
  }
}

void ExtendedLdl::solve(ExtendedVector& right_side) const {
  const Index n = std::ssize(order_);
  count_work(2 * double_double_cost * static_cast<double>(starts_[n] + n));
  ExtendedVector x(n);
  for (Index k = 0; k < n; ++k) x[k] = right_side[order_[k]];
  for (Index j = 0; j < n; ++j) {
    for (Index e = starts_[j]; e < starts_[j + 1]; ++e) x[rows_[e]] -= entries_[e] * x[j];
  }
  for (Index j = n - 1; j >= 0; --j) {
    DoubleDouble sum = x[j] / pivots_[j];
    for (Index e = starts_[j]; e < starts_[j + 1]; ++e) sum -= entries_[e] * x[rows_[e]];
    right_side[order_[j]] = x[j] = sum;
  }
}

}  // namespace prox
