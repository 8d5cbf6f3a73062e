// A chart as SVG.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "lang/embed/plot/markup.hpp"
#include "lang/embed/plot/scale.hpp"

namespace prox {
namespace {

constexpr std::size_t longest_key = 48;  // characters
constexpr double key_sample = 29;        // pixels before a key's text

struct Frame {
  double left, top, width, height;
  Scale x, y;

  ChartPoint pixel(ChartPoint point) const {
    return {left + width * x.position(point.x), top + height * (1 - y.position(point.y))};
  }
};

std::string stroke(const Series& series, double width) {
  return fmt::format(
      R"({} fill="none" stroke="currentColor" {})", svg_colour(series.colour),
      series.dashed
          ? R"(stroke-dasharray="5 4")"
          : fmt::format(R"(stroke-width="{}" stroke-linecap="round" stroke-linejoin="round")", width));
}

// Of the points in each column of pixels, the highest and the lowest, in their order.
std::vector<ChartPoint> thinned(const Series& series, const Frame& frame) {
  std::vector<ChartPoint> kept;
  for (const ChartPoint& point : series.points) {
    const ChartPoint pixel = frame.pixel(point);
    if (!std::isfinite(pixel.x + pixel.y) || pixel.y < frame.top - 0.5) continue;
    if (pixel.y > frame.top + frame.height + 0.5 || pixel.x < frame.left - 0.5) continue;
    const std::size_t n = kept.size();
    if (n < 2 || std::floor(kept[n - 2].x) != std::floor(pixel.x)) {
      kept.push_back(pixel);
    } else if ((pixel.y - kept[n - 1].y) * (kept[n - 1].y - kept[n - 2].y) >= 0) {
      kept[n - 1] = pixel;
    } else if ((pixel.y - kept[n - 2].y) * (kept[n - 1].y - kept[n - 2].y) < 0) {
      kept[n - 2] = kept[n - 1];
      kept[n - 1] = pixel;
    }
  }
  return kept;
}

std::string path(const Series& series, double width, const std::string& steps) {
  return fmt::format("<path {} d=\"{}\"/>\n", stroke(series, width), steps);
}

std::string marks(const Series& series, const Frame& frame) {
  const std::vector<ChartPoint> points = thinned(series, frame);
  const double room = frame.width / static_cast<double>(series.points.size());  // pixels for each
  std::string line, dots, stems;
  for (const auto [x, y] : points) {
    line += fmt::format("{}{:.1f} {:.1f}", line.empty() ? 'M' : ' ', x, y);
    dots += fmt::format("M{:.1f} {:.1f}h0", x, y);
    stems += fmt::format("M{:.1f} {:.1f}V{:.1f}", x, y, frame.pixel({0, 0}).y);
  }
  if (points.empty()) return {};
  if (series.mark == Mark::stems) return path(series, 1.2, stems) + (room > 4 ? path(series, 5, dots) : "");
  // Thinning keeps only the extremes of crowded dots, so the band between those stands for them.
  if (series.mark == Mark::dots)
    return room > 0.5 ? path(series, room > 8 ? 5 : 3, dots) : path(series, 0.5, line);
  const bool beaded = points.size() == 1 || (series.mark == Mark::beaded_line && room > 8);
  const bool faint = series.colour == muted_colour && series.label.empty();
  return path(series, faint ? 0.8 : 1.8, line) + (beaded ? path(series, 5, dots) : "");
}

std::string axes(const Chart& chart, const Frame& frame) {
  const double bottom = frame.top + frame.height;
  std::string grid, labels;
  for (const Scale::Tick& tick : frame.x.ticks()) {
    const double x = frame.left + frame.width * tick.position;
    grid += fmt::format("M{:.1f} {}V{}", x, frame.top, bottom);
    labels += svg_text(x, bottom + 17, Anchor::middle, tick.label);
  }
  for (const Scale::Tick& tick : frame.y.ticks()) {
    const double y = bottom - frame.height * tick.position;
    grid += fmt::format("M{} {:.1f}h{}", frame.left, y, frame.width);
    labels += svg_text(frame.left - 6, y + 4, Anchor::end, tick.label);
  }
  labels += svg_text(frame.left + frame.width / 2, bottom + 36, Anchor::middle,
                     shortened(chart.x.label, longest_key));
  if (!chart.y.label.empty()) {
    labels += svg_text(-frame.top - frame.height / 2, 16, Anchor::middle, chart.y.label,
                       "transform=\"rotate(-90)\"");
  }
  return svg_grid(grid) + svg_axis(fmt::format("M{} {}V{}h{}", frame.left, frame.top, bottom, frame.width)) +
         labels;
}

double key_width(const Series& series) {
  return series.label.empty() ? 0 : key_sample + text_width(shortened(series.label, longest_key)) + 14;
}

// In a row from `at`, or else in a column.
std::string legend(const Chart& chart, ChartPoint at, bool in_row) {
  std::string out;
  for (const Series& series : chart.series) {
    if (series.label.empty()) continue;
    out += series.mark == Mark::dots ? path(series, 5, fmt::format("M{:.1f} {}h0", at.x + 18, at.y))
                                     : path(series, 1.8, fmt::format("M{:.1f} {}h23", at.x, at.y));
    out += svg_text(at.x + key_sample, at.y + 4, Anchor::start, shortened(series.label, longest_key));
    at = in_row ? ChartPoint{at.x + key_width(series), at.y} : ChartPoint{at.x, at.y + 19};
  }
  return out;
}

std::string rings(const Chart& chart, const Frame& frame) {
  std::string out;
  for (const ChartPoint& point : chart.ringed) {
    const auto [x, y] = frame.pixel(point);
    if (std::isfinite(x) && std::isnan(y))
      out += path({.colour = 6, .dashed = true}, 1, fmt::format("M{:.1f} {}v{}", x, frame.top, frame.height));
    if (!std::isfinite(x + y)) continue;
    out += fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"7\" {}/>\n", x, y, stroke({.colour = 1}, 2));
  }
  return out;
}

}  // namespace

std::string chart_element(const Chart& chart, int width, int height) {
  const Scale y_scale(chart, &ChartPoint::y, height / 45);
  double widest_key = 0, all_keys = 0, widest_tick = 0;
  int keys = 0;
  for (const Series& series : chart.series) {
    widest_key = std::max(widest_key, key_width(series));
    all_keys += key_width(series);
    keys += series.label.empty() ? 0 : 1;
  }
  for (const Scale::Tick& tick : y_scale.ticks()) widest_tick = std::max(widest_tick, text_width(tick.label));
  const double left = (chart.y.label.empty() ? 12 : 36) + widest_tick;
  const bool keys_above = keys <= 4 && left + all_keys <= width + 14;
  const double right = keys_above ? 24 : 14 + widest_key;
  const double top = (chart.title.empty() ? 12 : 36) + (keys_above && keys > 0 ? 18 : 0);
  width += std::max(0, static_cast<int>(right) - width / 4);  // a long legend widens the picture
  const Frame frame{
      left, top, width - left - right, height - top - 46, Scale(chart, &ChartPoint::x, width / 80), y_scale};

  std::string body = axes(chart, frame);
  if (!chart.title.empty())
    body += svg_text(left, 21, Anchor::start, chart.title, R"(font-size="14" font-weight="bold")");
  for (const Series& series : chart.series) body += marks(series, frame);
  body +=
      rings(chart, frame) +
      legend(chart, keys_above ? ChartPoint{left, top - 18} : ChartPoint{left + frame.width + 14, top + 6},
             keys_above);
  return svg_element(width, height, chart.title.empty() ? "A chart against " + chart.x.label : chart.title,
                     body);
}

std::string chart_svg(const Chart& chart, int width, int height) {
  return R"(<svg xmlns="http://www.w3.org/2000/svg")" +
         chart_element(chart, width, height).substr(sizeof "<svg" - 1);
}

}  // namespace prox
