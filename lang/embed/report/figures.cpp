#include "lang/embed/report/figures.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/embed/plot/bars.hpp"
#include "lang/embed/plot/markup.hpp"
#include "lang/embed/plot/raster.hpp"
#include "lang/embed/report/phrases.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

constexpr Index most_bars = 40;
constexpr Index most_figures = 24;
constexpr Index most_tiles = 200;

// Of the finite entries. Empty, with low above high, if there are none.
Interval range_of(const Matrix& values, Interval range = {infinity, -infinity}) {
  if (values.stored() < values.shape().size()) range = {std::min(range.low, 0.0), std::max(range.high, 0.0)};
  for (const double value : values.values()) {
    if (std::isfinite(value)) range = {std::min(range.low, value), std::max(range.high, value)};
  }
  return range;
}

// The entries against their positions. Of a long vector, only the lowest and the highest of each stretch.
std::vector<ChartPoint> points_of(ConstSpan entries, bool with_zeros = true) {
  std::vector<ChartPoint> points;
  const std::size_t stretch = entries.size() / 4000 + 1;
  for (std::size_t first = 0; first < entries.size(); first += stretch) {
    const std::size_t end = std::min(first + stretch, entries.size());
    std::size_t low = end, high = end;
    for (std::size_t i = first; i < end; ++i) {
      if (!std::isfinite(entries[i]) || (entries[i] == 0 && !with_zeros)) continue;
      if (low == end || entries[i] < entries[low]) low = i;
      if (high == end || entries[i] > entries[high]) high = i;
    }
    if (low == end) continue;
    points.push_back({std::min(low, high) + 1.0, entries[std::min(low, high)]});
    if (low != high) points.push_back({std::max(low, high) + 1.0, entries[std::max(low, high)]});
  }
  return points;
}

Html against_position(std::string_view name, std::vector<Series> series, Index length, const Names& names) {
  const std::string axis =
      names ? fmt::format("entry ({} to {})", shortened(names->front(), 16), shortened(names->back(), 16))
            : "entry";
  Chart chart{.x = {.label = axis, .counts = true}, .y = {shortened(name, 24)}, .series = std::move(series)};
  // Points that have no height only stretch the axis. A stem at either end must stand clear of the frame.
  const double margin = chart.series.back().mark == Mark::stems ? std::ceil(length / 100.0) : 0;
  chart.series.push_back({.points = {{1 - margin, not_a_number}, {length + margin, not_a_number}}});
  return wide_plot(chart_element(chart, full_width, 300));
}

Html named_bars(const NamedValue& vector, ConstSpan entries, ConstSpan data) {
  const auto size_of = [&](Index i) { return std::isnan(entries[i]) ? 0 : std::abs(entries[i]); };
  const bool all = std::ssize(entries) <= most_bars;
  std::vector<Index> shown;
  for (Index i = 0; i < std::ssize(entries); ++i) {
    if (all || entries[i] != 0) shown.push_back(i);
  }
  const Index nonzeros = std::ssize(shown);
  Html note = data.empty() ? Html() : "The dots are the data. ";
  if (!all) {
    const Index kept = std::min(nonzeros, most_bars);
    std::ranges::partial_sort(shown, shown.begin() + kept, std::greater(), size_of);
    shown.resize(kept);
    note += kept < nonzeros ? fmt::format("These are the {} largest.", kept) : "The other entries are zero.";
  }
  std::vector<Bar> bars;
  for (const Index i : shown) {
    bars.push_back({entry_label(vector.value.shape(), vector.row_names, vector.col_names, i), entries[i],
                    data.empty() ? not_a_number : data[i]});
  }
  return wide_plot(bars_element(vector.name, bars, full_width)) + element_if_any("p.note", note);
}

Html table_of_entries(const NamedValue& value) {
  const auto [rows, cols] = value.value.shape();
  if (rows > 200 || cols > 40 || rows * cols > 1000) return {};
  const auto label = [](const Names& names, Index i) { return shortened(entry_label({}, names, {}, i), 60); };
  std::vector<std::string> headings{""};
  for (Index j = 0; j < cols; ++j) headings.push_back(cols == 1 ? value.name : label(value.col_names, j));
  HtmlTable table(headings, 1);
  for (Index i = 0; i < rows; ++i) {
    std::vector<Html> cells{label(value.row_names, i)};
    for (Index j = 0; j < cols; ++j) cells.emplace_back(number_text(value.value(i, j)));
    table.add(cells);
  }
  return folded("The numbers", table.html());
}

Html vector_figure(const NamedValue& vector, const Matrix& data, Index nonzeros) {
  const Matrix dense = to_dense(vector.value);
  const ConstSpan entries = dense.values();
  const Index length = std::ssize(entries);
  const Names& names = dense.cols() == 1 ? vector.row_names : vector.col_names;
  const bool has_data = data.rows() > 0, sparse = 2 * nonzeros < length;
  const bool continuous =
      (!sparse && is_continuous(dense)) || (has_data && !sparse && length > (names ? most_bars : 0));
  if (names ? length <= most_bars || (!continuous && nonzeros > 0) : length <= (has_data ? 4 : 12)) {
    return named_bars(vector, entries, data.values()) +
           (length > most_bars ? table_of_entries(vector) : Html());
  }
  std::vector<Series> series;
  if (has_data)
    series.push_back(
        {.label = "data", .points = points_of(data.values()), .colour = muted_colour, .mark = Mark::dots});
  const bool stems = !continuous && !(has_data && is_continuous(dense)) && (sparse || length <= 200);
  series.push_back({.label = has_data ? vector.name : "",
                    .points = points_of(entries, !stems || nonzeros == 0),
                    .mark = stems ? Mark::stems : Mark::line});
  return against_position(vector.name, std::move(series), length, names) + table_of_entries(vector);
}

// A few long rows or columns, such as the states of a system over time.
Html several_signals(const NamedValue& matrix) {
  const bool by_row = matrix.value.rows() < matrix.value.cols();
  const Matrix dense = to_dense(matrix.value, by_row ? Order::by_row : Order::by_column);
  const Names& names = by_row ? matrix.row_names : matrix.col_names;
  std::vector<Series> series;
  for (int k = 0; k < dense.lines(); ++k) {
    const std::string label = names    ? (*names)[k]
                              : by_row ? fmt::format("{}[{}, :]", matrix.name, k + 1)
                                       : fmt::format("{}[:, {}]", matrix.name, k + 1);
    series.push_back(
        {label, points_of(dense.values().subspan(k * dense.line_length(), dense.line_length())), k});
  }
  return against_position(matrix.name, std::move(series), dense.line_length(), nullptr);
}

Html captioned(const std::string& svg, std::string_view caption) {
  return element("div", element("div.note", shortened(caption, 60)) + Html::trusted(svg));
}

Html image_figure(const NamedValue& matrix, const Matrix& data, Interval range) {
  // A picture that was loaded runs from 0 to 1, and its restoration may overshoot a little.
  if (range.low > -0.5 && range.high < 1.5 && range.high > 0.5) range = {0, 1};
  const Html before =
      data.rows() > 0 ? captioned(image_element("data", data, range, half_width), "data") : Html();
  const std::string caption = fmt::format("{}, from {} (black) to {} (white)", matrix.name,
                                          number_text(range.low, 3), number_text(range.high, 3));
  return element("div.pair",
                 before + captioned(image_element(matrix.name, matrix.value, range, half_width), caption));
}

std::string heat_map_of(const NamedValue& matrix, const Matrix& values, Interval range, int width) {
  return heat_map_element({matrix.name, values, range, matrix.row_names.get(), matrix.col_names.get()},
                          width);
}

Html matrix_figure(const NamedValue& matrix, const VariableFinding& finding, Interval range) {
  const auto [rows, cols] = matrix.value.shape();
  const bool named = matrix.row_names || matrix.col_names;
  const bool looks_like_image = !named && std::min(rows, cols) >= 16 && range.low >= -0.25 * range.high &&
                                range.low < range.high && is_continuous(matrix.value);
  if (finding.is_image || looks_like_image) return image_figure(matrix, finding.data, range);
  if (std::min(rows, cols) <= 6 && std::max(rows, cols) > 12 &&
      !(rows < cols ? matrix.col_names : matrix.row_names) && is_continuous(matrix.value)) {
    return several_signals(matrix) + table_of_entries(matrix);
  }
  if (finding.data.rows() == 0) return heat_map(matrix) + table_of_entries(matrix);
  range = range_of(finding.data, range);
  const int width = named ? full_width : half_width;
  const bool has_gaps = !all_finite(finding.data);
  return element("div.pair", captioned(heat_map_of(matrix, finding.data, range, width),
                                       has_gaps ? "data, with its gaps in grey" : "data") +
                                 captioned(heat_map_of(matrix, matrix.value, range, width), matrix.name)) +
         table_of_entries(matrix);
}

Html value_card(NamedValue value, const VariableFinding& finding) {
  value.value = stored_whole(value.value);
  const Shape shape = value.value.shape();
  const Interval range = range_of(value.value);
  std::string remark = shape.cols == 1
                           ? fmt::format("{} {}", shape.rows, shape.rows == 1 ? "entry" : "entries")
                           : fmt::format("{} × {}", shape.rows, shape.cols);
  if (range.low > range.high) return card(value.name, remark, element("p.note", "It has no finite entry."));
  const Index nonzeros = count_nonzeros(value.value);
  if (nonzeros < shape.size()) remark += fmt::format(", {} nonzero", nonzeros);
  if (shape.size() > most_bars)
    remark += fmt::format(", from {} to {}", number_text(range.low, 4), number_text(range.high, 4));
  return card(
      value.name, remark,
      shape.is_line() ? vector_figure(value, finding.data, nonzeros) : matrix_figure(value, finding, range));
}

}  // namespace

Html tile(std::string_view name, std::string_view value, std::string_view remark) {
  return element(
      "div", element("dt", shortened(name, 60)) + element("dd", value) + element_if_any("dd.note", remark));
}

Html card(std::string_view heading, std::string_view remark, const Html& inside) {
  return element(
      "figure.card",
      element("h3", Html(shortened(heading, 80)) + " " + element_if_any("span.note", remark)) + inside);
}

Html wide_plot(std::string svg) { return element("div.scroll", Html::trusted(std::move(svg))); }

Html scalar_tiles(std::span<const NamedValue> values, std::string_view remark) {
  Html tiles;
  Index count = 0;
  for (const NamedValue& each : values) {
    if (each.dimensions == 0 && ++count <= most_tiles)
      tiles += tile(each.name, number_text(each.value(0, 0)), remark);
  }
  return count > most_tiles ? tiles + tile("and", fmt::format("{} more", count - most_tiles), remark) : tiles;
}

Html array_cards(std::span<const NamedValue> values, std::span<const VariableFinding> findings) {
  Html cards;
  Index count = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (values[k].dimensions > 0 && ++count <= most_figures)
      cards += value_card(values[k], findings.empty() ? VariableFinding() : findings[k]);
  }
  return element_if_any("div.shelf", cards) + more_note(count - most_figures, "array");
}

Html heat_map(const NamedValue& matrix) {
  return element(
      "div.pair",
      element("div", Html::trusted(heat_map_of(matrix, matrix.value, range_of(matrix.value), full_width))));
}

// Between independent entries, a step is on average 1.4 times an entry's distance from the mean.
bool is_continuous(const Matrix& values) {
  const auto [rows, cols] = values.shape();
  if (values.is_sparse() || rows * cols < 12) return false;
  const ConstSpan entries = values.values();
  const Index length = std::max(rows, cols);
  const Index stride = values.line_length() == length ? 1 : values.line_length();  // along the longer side
  double mean = 0, spread = 0, steps = 0;
  for (const double entry : entries) mean += entry / static_cast<double>(entries.size());
  for (Index k = 0; k < std::ssize(entries); ++k) {
    spread += std::abs(entries[k] - mean);
    if (k / stride % length > 0) steps += std::abs(entries[k] - entries[k - stride]);
  }
  return steps <= 0.7 * spread;
}

}  // namespace prox
