// Left-looking and supernodal. Each panel takes the updates of the panels before it that reach its
// columns, and is then factored as a dense matrix.
#include "solver/linalg/sparse_ldl.hpp"

#include <cmath>
#include <utility>

#include "solver/linalg/dense_factor.hpp"
#include "solver/linalg/elimination.hpp"
#include "solver/linalg/kernels.hpp"
#include "solver/linalg/work.hpp"

namespace prox {
namespace {

constexpr SparseIndex no_panel = -1;
constexpr Index blas_columns = 128;  // columns in one call of the BLAS
constexpr Index long_column = 24;    // from here on a vector kernel repays its call

// A pivot below this share of the terms that were summed to make it is rounding noise.
constexpr double least_pivot = 2 * epsilon;
constexpr double safe_pivot = 1e3 * epsilon;

void subtract_multiple(Index count, double factor, const double* x, double* out) {
  if (count >= long_column) return kernels::axpy(-factor, ConstSpan(x, count), Span(out, count));
  for (Index i = 0; i < count; ++i) out[i] -= factor * x[i];
}

double short_dot(Index count, const double* a, const double* b) {
  if (count >= long_column) return kernels::dot(ConstSpan(a, count), ConstSpan(b, count));
  double sum = 0;
  for (Index i = 0; i < count; ++i) sum += a[i] * b[i];
  return sum;
}

struct Panel {
  Index first, width, height;
  const SparseIndex* rows;
  double* values;

  double* column(Index j) const { return values + j * height; }
};

}  // namespace

struct SparseLdl::State {
  Elimination plan;
  std::vector<Index> row_starts, value_starts;
  std::vector<SparseIndex> rows, owners;  // owners: each column's panel
  std::vector<double> values, pivots, magnitudes;
  // A panel waits in the list of the next panel that it updates, with the first row that it has not used.
  std::vector<SparseIndex> waiting, next_waiting, cursors;
  std::vector<SparseIndex> local;  // where each row lies in the current panel
  // Thin updates that fill much of the current panel are gathered, and applied as one product.
  std::vector<double> batch, batch_pivots;
  Index batched = 0;
  std::vector<double> scaled, product, permuted, gathered;
  Index positive = 0;
  Index replaced = 0;

  Index panels() const { return std::ssize(plan.supernodes); }
  Panel panel(Index k) {
    const Supernode& node = plan.supernodes[k];
    return {node.first, node.width, node.height, rows.data() + row_starts[k],
            values.data() + value_starts[k]};
  }

  void allocate();
  void find_rows();
  void wait(SparseIndex k, Index cursor);
  void load(const Panel& target, ConstSpan entries);
  void update(const Panel& target, const Panel& source, Index from, Index to);
  void update_by_blas(const Panel& target, const Panel& source, Index from, Index to);
  void add_to_batch(const Panel& target, const Panel& source, Index from);
  void flush_batch(const Panel& target);
  void scale_rows(const double* l, Index stride, Index count, Index depth, const double* d);
  void subtract_product(const Panel& target, Index from, Index to, const double* l, Index depth,
                        const double* d);
  void factor_columns(const Panel& target, Index from, Index to);
  double accept_pivot(Index k, double pivot);
  void forward(const Panel& p);
  void backward(const Panel& p);
};

void SparseLdl::State::allocate() {
  const Index n = std::ssize(plan.order);
  row_starts = value_starts = {0};
  owners.resize(n);
  Index tallest = 0;
  for (SparseIndex k = 0; k < panels(); ++k) {
    const Supernode& node = plan.supernodes[k];
    row_starts.push_back(row_starts.back() + node.height);
    value_starts.push_back(value_starts.back() + Index{node.height} * node.width);
    std::fill_n(owners.begin() + node.first, node.width, k);
    tallest = std::max<Index>(tallest, node.height);
  }
  rows.resize(row_starts.back());
  values.resize(value_starts.back());
  for (auto* list : {&pivots, &magnitudes, &permuted}) list->resize(n);
  for (auto* list : {&waiting, &next_waiting, &cursors}) list->resize(panels(), no_panel);
  for (auto* list : {&batch, &scaled, &product}) list->resize(tallest * std::min(blas_columns, n));
  batch_pivots.resize(blas_columns);
  gathered.resize(tallest);
  local.resize(n, no_panel);
  find_rows();
}

// A panel's rows are those of its own entries and of its children.
void SparseLdl::State::find_rows() {
  for (SparseIndex k = 0; k < panels(); ++k) {
    const Panel p = panel(k);
    SparseIndex* const begin = rows.data() + row_starts[k];
    SparseIndex* end = begin;
    const auto add = [&](Index row) {
      if (std::exchange(local[row], k) != k) *end++ = static_cast<SparseIndex>(row);
    };
    for (Index j = 0; j < p.width; ++j) add(p.first + j);
    for (Index e = plan.lower.starts[p.first]; e < plan.lower.starts[p.first + p.width]; ++e) {
      add(plan.lower.rows[e]);
    }
    for (SparseIndex child = waiting[k]; child != no_panel; child = next_waiting[child]) {
      const Panel below = panel(child);
      for (Index i = below.width; i < below.height; ++i) add(below.rows[i]);
    }
    std::sort(begin + p.width, end);
    wait(k, p.width);
  }
}

void SparseLdl::State::wait(SparseIndex k, Index cursor) {
  if (cursor == plan.supernodes[k].height) return;
  cursors[k] = static_cast<SparseIndex>(cursor);
  next_waiting[k] = std::exchange(waiting[owners[rows[row_starts[k] + cursor]]], k);
}

void SparseLdl::State::load(const Panel& target, ConstSpan entries) {
  for (SparseIndex i = 0; i < target.height; ++i) local[target.rows[i]] = i;
  for (Index j = 0; j < target.width; ++j) {
    double* const column = target.column(j);
    const Index col = target.first + j;
    for (Index e = plan.lower.starts[col]; e < plan.lower.starts[col + 1]; ++e) {
      column[local[plan.lower.rows[e]]] = entries[plan.lower.sources[e]];
    }
    magnitudes[col] += std::abs(column[j]);
  }
}

// The source's rows [from, to) are columns of the target.
void SparseLdl::State::update(const Panel& target, const Panel& source, Index from, Index to) {
  const Index reach = (source.height - from) * (to - from);
  if (reach >= 64 && source.width < 32 && 5 * reach >= target.height * target.width) {
    return add_to_batch(target, source, from);
  }
  if (source.width > 2 && reach * source.width >= 512) return update_by_blas(target, source, from, to);
  count_work(static_cast<double>(reach * source.width));
  for (Index k = 0; k < source.width; ++k) {
    const double* const l = source.column(k);
    for (Index j = from; j < to; ++j) {
      double* const column = target.column(source.rows[j] - target.first);
      const double factor = l[j] * pivots[source.first + k];
      for (Index i = j; i < source.height; ++i) column[local[source.rows[i]]] -= factor * l[i];
    }
  }
}

void SparseLdl::State::scale_rows(const double* l, Index stride, Index count, Index depth, const double* d) {
  for (Index k = 0; k < depth; ++k) {
    for (Index i = 0; i < count; ++i) scaled[k * count + i] = l[k * stride + i] * d[k];
  }
}

void SparseLdl::State::update_by_blas(const Panel& target, const Panel& source, Index from, Index to) {
  for (Index start = from; start < to; start += blas_columns) {
    const Index count = std::min(blas_columns, to - start), height = source.height - start;
    scale_rows(source.values + start, source.height, count, source.width, &pivots[source.first]);
    gemm(Transpose::no, Transpose::yes, height, count, source.width, 1, source.values + start, source.height,
         scaled.data(), count, 0, product.data(), height);
    const SparseIndex* const reached = source.rows + start;
    for (Index j = 0; j < count; ++j) {
      double* const column = target.column(reached[j] - target.first);
      for (Index i = j; i < height; ++i) column[local[reached[i]]] -= product[j * height + i];
    }
  }
}

void SparseLdl::State::add_to_batch(const Panel& target, const Panel& source, Index from) {
  for (Index k = 0; k < source.width; ++k) {
    double* const column = batch.data() + batched * target.height;
    std::fill_n(column, target.height, 0.0);
    for (Index i = from; i < source.height; ++i) column[local[source.rows[i]]] = source.column(k)[i];
    batch_pivots[batched++] = pivots[source.first + k];
    if (batched == blas_columns) flush_batch(target);
  }
}

void SparseLdl::State::flush_batch(const Panel& target) {
  if (batched > 0) subtract_product(target, 0, target.width, batch.data(), batched, batch_pivots.data());
  batched = 0;
}

// Takes L diag(d) L' from the target's columns [from, to), where L has the target's rows.
void SparseLdl::State::subtract_product(const Panel& target, Index from, Index to, const double* l,
                                        Index depth, const double* d) {
  for (Index start = from; start < to; start += blas_columns) {
    const Index count = std::min(blas_columns, to - start);
    scale_rows(l + start, target.height, count, depth, d);
    gemm(Transpose::no, Transpose::yes, target.height - start, count, depth, -1, l + start, target.height,
         scaled.data(), count, 1, target.column(start) + start, target.height);
  }
}

double SparseLdl::State::accept_pivot(Index k, double pivot) {
  const double sign = plan.order[k] < positive ? 1 : -1;
  if (sign * pivot > least_pivot * magnitudes[k]) return pivot;
  ++replaced;
  return sign * (magnitudes[k] > 0 ? std::max(safe_pivot * magnitudes[k], std::abs(pivot)) : 1);
}

void SparseLdl::State::factor_columns(const Panel& target, Index from, Index to) {
  if (to - from > 8) {
    const Index middle = from + (to - from) / 2;
    factor_columns(target, from, middle);
    subtract_product(target, middle, to, target.column(from), middle - from, &pivots[target.first + from]);
    return factor_columns(target, middle, to);
  }
  for (Index j = from; j < to; ++j) {
    double* const column = target.column(j);
    for (Index k = from; k < j; ++k) {
      const double* const l = target.column(k) + j;
      subtract_multiple(target.height - j, l[0] * pivots[target.first + k], l, column + j);
    }
    pivots[target.first + j] = accept_pivot(target.first + j, column[j]);
    const double reciprocal = 1 / pivots[target.first + j];
    for (Index i = j + 1; i < target.height; ++i) {
      const double entry = column[i] * reciprocal;
      magnitudes[target.rows[i]] += std::abs(entry * column[i]);
      column[i] = entry;
    }
  }
}

void SparseLdl::State::forward(const Panel& p) {
  double* const x = permuted.data();
  if (p.width == 1 || p.height < long_column) {
    for (Index j = 0; j < p.width; ++j) {
      const double known = x[p.first + j];
      for (Index i = j + 1; i < p.height; ++i) x[p.rows[i]] -= p.column(j)[i] * known;
    }
    return;
  }
  for (Index i = 0; i < p.height; ++i) gathered[i] = x[p.rows[i]];
  for (Index j = 0; j < p.width; ++j) {
    subtract_multiple(p.height - j - 1, gathered[j], p.column(j) + j + 1, gathered.data() + j + 1);
  }
  for (Index i = 0; i < p.height; ++i) x[p.rows[i]] = gathered[i];
}

void SparseLdl::State::backward(const Panel& p) {
  double* const x = permuted.data();
  if (p.width == 1 || p.height < long_column) {
    for (Index j = p.width - 1; j >= 0; --j) {
      double sum = x[p.first + j];
      for (Index i = j + 1; i < p.height; ++i) sum -= p.column(j)[i] * x[p.rows[i]];
      x[p.first + j] = sum;
    }
    return;
  }
  for (Index i = 0; i < p.height; ++i) gathered[i] = x[p.rows[i]];
  for (Index j = p.width - 1; j >= 0; --j) {
    x[p.first + j] = gathered[j] -= short_dot(p.height - j - 1, p.column(j) + j + 1, gathered.data() + j + 1);
  }
}

SparseLdl::SparseLdl(const Matrix& upper) : state_(std::make_unique<State>()) {
  state_->plan = plan_elimination(upper);
}
SparseLdl::SparseLdl(SparseLdl&&) noexcept = default;
SparseLdl& SparseLdl::operator=(SparseLdl&&) noexcept = default;
SparseLdl::~SparseLdl() = default;

double SparseLdl::factor_entries() const {
  double entries = 0;
  for (const Supernode& node : state_->plan.supernodes)
    entries += static_cast<double>(node.height) * node.width;
  return entries;
}

double SparseLdl::factor_flops() const {
  double flops = 0;
  for (const Supernode& node : state_->plan.supernodes) {
    const double height = node.height, below = node.height - node.width;
    flops += (height * height * height - below * below * below) / 3;
  }
  return flops;
}

Index SparseLdl::factor(ConstSpan values, Index positive) {
  State& s = *state_;
  if (s.row_starts.empty()) s.allocate();
  s.positive = positive;
  s.replaced = 0;
  std::ranges::fill(s.values, 0.0);
  std::ranges::fill(s.magnitudes, 0.0);
  std::ranges::fill(s.waiting, no_panel);
  for (SparseIndex k = 0; k < s.panels(); ++k) {
    const Panel target = s.panel(k);
    count_work(static_cast<double>(8 * target.height * target.width));
    s.load(target, values);
    for (SparseIndex next = s.waiting[k]; next != no_panel;) {
      const SparseIndex child = std::exchange(next, s.next_waiting[next]);
      const Panel source = s.panel(child);
      Index end = s.cursors[child];
      while (end < source.height && source.rows[end] < target.first + target.width) ++end;
      s.update(target, source, s.cursors[child], end);
      s.wait(child, end);
    }
    s.flush_batch(target);
    s.factor_columns(target, 0, target.width);
    s.wait(k, target.width);
  }
  return s.replaced;
}

void SparseLdl::solve(Span right_side) const {
  State& s = *state_;
  const Index n = std::ssize(right_side);
  count_work(static_cast<double>(2 * std::ssize(s.values) + 10 * n));
  for (Index k = 0; k < n; ++k) s.permuted[k] = right_side[s.plan.order[k]];
  for (Index k = 0; k < s.panels(); ++k) s.forward(s.panel(k));
  for (Index k = 0; k < n; ++k) s.permuted[k] /= s.pivots[k];
  for (Index k = s.panels() - 1; k >= 0; --k) s.backward(s.panel(k));
  for (Index k = 0; k < n; ++k) right_side[s.plan.order[k]] = s.permuted[k];
}

}  // namespace prox
