#include "solver/methods/working_set/columns.hpp"

#include <array>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/linalg/sparse_loops.hpp"
#include "solver/linalg/threads.hpp"

namespace prox::working_set {
namespace {

constexpr Index batch = 16;

Index rank_of(const DataBlock& block) {
  return block.data.low_rank() ? block.data.low_rank()->left.cols() : 0;
}

}  // namespace

Columns::Columns(Design design) : design_(std::move(design)) {
  for (const DataBlock& block : design_.blocks()) {
    for (Index k = 0; k < block.copies * rank_of(block); ++k) {
      const Index top = block.top + k / rank_of(block) * block.data.rows();
      std::vector<double>& vector = shared_.emplace_back(height());
      for (Index i = 0; i < block.data.rows(); ++i)
        vector[top + i] = block.data.low_rank()->left(i, k % rank_of(block));
    }
  }
}

void Columns::clear() {
  variables_.clear();
  stretches_.clear();
  starts_.resize(1);
  entries_before_.resize(1);
  packed_.clear();
  shares_.clear();
}

void Columns::retain(std::span<const Index> slots) {
  std::vector<Stretch> kept;
  std::vector<Index> starts{0};
  std::vector<double> entries_before{0};
  for (const Index slot : slots) {
    kept.insert(kept.end(), stretches(slot).begin(), stretches(slot).end());
    starts.push_back(std::ssize(kept));
    entries_before.push_back(entries_before.back() + entries_before_[slot + 1] - entries_before_[slot]);
  }
  stretches_.swap(kept);
  starts_.swap(starts);
  entries_before_.swap(entries_before);
  retain_records(variables_, slots);
  retain_records(shares_, slots, shared_count());
}

// A matrix by column that holds these variables' columns, and the place of each in it.
Matrix Columns::readable(const DataBlock& block, std::span<const Index> variables,
                         std::vector<Index>& places) {
  for (const Index variable : variables) {
    const Index column = block.column(variable);
    places.push_back(column < 0 ? -1 : column % block.data.cols());
  }
  if (block.data.order() == Order::by_column) return block.data;
  std::vector<Index> wanted = places;
  std::erase(wanted, -1);
  std::ranges::sort(wanted);
  wanted.erase(std::unique(wanted.begin(), wanted.end()), wanted.end());
  if (wanted.empty()) return {};
  for (Index& place : places)
    place = place < 0 ? -1 : std::ranges::lower_bound(wanted, place) - wanted.begin();
  return packed_.emplace_back(by_column(take_cols(block.data, wanted)));
}

void Columns::add_stretch(const Matrix& data, Index column, Index top, double factor) {
  Stretch stretch{nullptr, nullptr, top, data.rows(), factor};
  const Index start = data.is_sparse() ? data.starts()[column] : column * data.rows();
  stretch.values = data.values().data() + start;
  if (data.is_sparse()) {
    stretch.length = data.starts()[column + 1] - start;
    if (stretch.length == 0) return;
    stretch.rows = data.indices() + start;
    if (stretch.last_row() - stretch.first_row() + 1 == stretch.length) {
      stretch.top = stretch.first_row();
      stretch.rows = nullptr;
    }
  }
  stretches_.push_back(stretch);
  entries_before_.back() += static_cast<double>(stretch.length);
}

void Columns::append(std::span<const Index> variables) {
  const std::vector<DataBlock>& blocks = design_.blocks();
  std::vector<std::vector<Index>> places(blocks.size());
  std::vector<Matrix> sources;
  for (std::size_t b = 0; b < blocks.size(); ++b)
    sources.push_back(readable(blocks[b], variables, places[b]));
  shares_.resize((size() + std::ssize(variables)) * shared_count());

  for (std::size_t v = 0; v < variables.size(); ++v) {
    entries_before_.push_back(entries_before_.back());
    Index share = size() * shared_count();
    for (std::size_t b = 0; b < blocks.size(); ++b) {
      const DataBlock& block = blocks[b];
      if (const Index column = block.column(variables[v]); column >= 0) {
        const Index copy = column / block.data.cols();
        const double factor = block.factor * block.columns->scale()[column];
        add_stretch(sources[b], places[b][v], block.top + copy * block.data.rows(), factor);
        for (Index k = 0; k < rank_of(block); ++k) {
          shares_[share + copy * rank_of(block) + k] = factor * sources[b].low_rank()->right(places[b][v], k);
        }
      }
      share += block.copies * rank_of(block);
    }
    variables_.push_back(variables[v]);
    starts_.push_back(std::ssize(stretches_));
  }
}

bool Columns::is_whole(Index slot) const {
  return stretches(slot).size() == 1 && stretches(slot)[0].length == height();
}

double Columns::dot(Index slot, const double* y) const {
  double total = 0;
  for (const Stretch& s : stretches(slot)) {
    total += s.factor * (s.rows ? gathered_dot(s.values, s.rows, s.length, y + s.top)
                                : kernels::dot(s.entries(), {y + s.top, s.entries().size()}));
  }
  return total;
}

void Columns::add(Index slot, double factor, const double* weights, double* u) const {
  for (const Stretch& s : stretches(slot)) {
    const double times = factor * s.factor;
    const auto [values, rows, top, length, own_factor] = s;
    if (!rows && weights) {
      kernels::product_add(times, s.entries(), {weights + top, s.entries().size()},
                           {u + top, s.entries().size()});
    } else if (!rows) {
      kernels::axpy(times, s.entries(), {u + top, s.entries().size()});
    } else if (weights) {
      for (Index k = 0; k < length; ++k) u[top + rows[k]] += times * values[k] * weights[top + rows[k]];
    } else {
      scattered_add(times, values, rows, length, u + top);
    }
  }
}

void Columns::erase_rows_of(Index slot, double* u) const {
  for (const Stretch& s : stretches(slot)) {
    if (!s.rows) std::fill_n(u + s.top, s.length, 0.0);
    for (Index k = 0; s.rows && k < s.length; ++k) u[s.top + s.rows[k]] = 0;
  }
}

bool Columns::share_rows(Index a, Index b) const {
  for (const Stretch& p : stretches(a)) {
    for (const Stretch& q : stretches(b)) {
      if (p.first_row() <= q.last_row() && q.first_row() <= p.last_row()) return true;
    }
  }
  return false;
}

void Columns::copy_rows(Index slot, Index top, const double* scale, Span out) const {
  std::ranges::fill(out, 0.0);
  const Index bottom = top + std::ssize(out);
  for (const Stretch& s : stretches(slot)) {
    if (s.rows) {
      Index k = std::lower_bound(s.rows, s.rows + s.length, top - s.top) - s.rows;
      for (; k < s.length && s.top + s.rows[k] < bottom; ++k) {
        out[s.top + s.rows[k] - top] += s.factor * s.values[k] * scale[s.top + s.rows[k]];
      }
      continue;
    }
    const Index first = std::max(top, s.top), count = std::min(bottom, s.top + s.length) - first;
    if (count <= 0) continue;
    const Span part = out.subspan(first - top, count);
    kernels::product_add(s.factor, s.entries().subspan(first - s.top, count), {scale + first, part.size()},
                         part);
  }
}

void Columns::stretch_dots(ConstSpan y, Index first, Span dots) const {
  const double work = entries_before_[first + std::ssize(dots)] - entries_before_[first];
  const int parts = threads_for(work);
  // The threads take batches in turn, since the long columns of sparse data tend to come first.
  parallel_parts(parts, [&](int part) {
    std::array<const double*, batch> whole;
    for (Index begin = part * batch; begin < std::ssize(dots); begin += parts * batch) {
      const Index end = std::min(begin + batch, std::ssize(dots));
      Index count = 0;
      for (; begin + count < end && is_whole(first + begin + count); ++count)
        whole[count] = stretches(first + begin + count)[0].values;
      kernels::column_dots(std::span(whole).first(count), y, dots.subspan(begin));
      for (Index k = begin; k < begin + count; ++k) dots[k] *= stretches(first + k)[0].factor;
      for (Index k = begin + count; k < end; ++k) dots[k] = dot(first + k, y.data());
    }
  });
}

void Columns::dots(ConstSpan y, Index first, Span dots) const {
  stretch_dots(y, first, dots);
  for (Index k = 0; k < shared_count(); ++k) {
    const double common = kernels::dot(shared_[k], y);
    for (Index j = 0; j < std::ssize(dots); ++j) dots[j] += common * share(first + j, k);
  }
}

void Columns::add_whole_columns(ConstSpan x, Index top, Span u) const {
  std::array<const double*, batch> whole;
  std::array<double, batch> factors;
  for (Index slot = 0; slot < size();) {
    Index count = 0;
    for (; slot < size() && count < batch; ++slot) {
      if (x[slot] == 0 || !is_whole(slot)) continue;
      whole[count] = stretches(slot)[0].values + top;
      factors[count++] = x[slot] * stretches(slot)[0].factor;
    }
    kernels::add_columns(std::span(whole).first(count), factors, u);
  }
}

void Columns::add_all(ConstSpan x, Span u) const {
  Index whole = 0;
  for (Index slot = 0; slot < size(); ++slot) {
    if (x[slot] == 0) continue;
    is_whole(slot) ? void(++whole) : add(slot, x[slot], nullptr, u.data());
  }
  parallel_for(height(), static_cast<double>(whole * height()),
               [&](Index begin, Index end) { add_whole_columns(x, begin, u.subspan(begin, end - begin)); });
  for (Index k = 0; k < shared_count(); ++k) {
    double total = 0;
    for (Index slot = 0; slot < size(); ++slot) total += x[slot] * share(slot, k);
    kernels::axpy(total, shared_[k], u);
  }
}

}  // namespace prox::working_set
