#include "solver/methods/structured/seen_entries.hpp"

#include <array>
#include <numeric>

#include "solver/linalg/kernels.hpp"
#include "solver/linalg/threads.hpp"

namespace prox::structured {

SeenEntries::Lines::Lines(Index count, std::span<const std::uint32_t> line_of,
                          std::span<const std::uint32_t> place_of)
    : starts(count + 1), places(line_of.size()), entries(line_of.size()) {
  for (const std::uint32_t line : line_of) ++starts[line + 1];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<Index> next = starts;
  for (std::uint32_t e = 0; e < line_of.size(); ++e) {
    const Index k = next[line_of[e]]++;
    places[k] = place_of[e];
    entries[k] = e;
  }
}

// Calls visit(line, entries, the factor's columns at their places, room for a number each).
template <class Visit>
void SeenEntries::Lines::for_each_batch(const DenseMatrix& factor, const Visit& visit) const {
  const Index width = factor.rows();
  parallel_for(count(), static_cast<double>(width * std::ssize(places)), [&](Index begin, Index end) {
    constexpr Index batch = 128;
    std::array<const double*, batch> columns;
    std::array<double, batch> numbers;
    for (Index line = begin; line < end; ++line) {
      for (Index first = starts[line]; first < starts[line + 1]; first += batch) {
        const Index size = std::min(batch, starts[line + 1] - first);
        for (Index k = 0; k < size; ++k) columns[k] = factor.data() + width * places[first + k];
        visit(line, &entries[first], kernels::Columns(columns).first(size), Span(numbers).first(size));
      }
    }
  });
}

void SeenEntries::Lines::combine(ConstSpan values, const DenseMatrix& factor, DenseMatrix& out) const {
  const Index width = factor.rows();
  out.setZero(width, count());
  for_each_batch(factor, [&](Index line, const std::uint32_t* batch, kernels::Columns columns, Span weights) {
    for (std::size_t k = 0; k < weights.size(); ++k) weights[k] = values[batch[k]];
    kernels::add_columns(columns, weights, span(out).subspan(line * width, width));
  });
}

SeenEntries::SeenEntries(Shape shape, std::span<const Index> positions) {
  std::vector<std::uint32_t> rows(positions.size()), columns(positions.size());
  for (std::size_t e = 0; e < positions.size(); ++e) {
    rows[e] = static_cast<std::uint32_t>(positions[e] % shape.rows);
    columns[e] = static_cast<std::uint32_t>(positions[e] / shape.rows);
  }
  rows_ = Lines(shape.rows, rows, columns);
  columns_ = Lines(shape.cols, columns, rows);
}

void SeenEntries::sample(const ThinFactors& x, Span out) const {
  const Index width = x.left.rows();
  rows_.for_each_batch(x.right,
                       [&](Index row, const std::uint32_t* batch, kernels::Columns columns, Span dots) {
                         kernels::column_dots(columns, span(x.left).subspan(row * width, width), dots);
                         for (std::size_t k = 0; k < dots.size(); ++k) out[batch[k]] = dots[k];
                       });
}

void SeenEntries::image(ConstSpan values, const DenseMatrix& right, DenseMatrix& out) const {
  rows_.combine(values, right, out);
}

void SeenEntries::coimage(ConstSpan values, const DenseMatrix& left, DenseMatrix& out) const {
  columns_.combine(values, left, out);
}

}  // namespace prox::structured
