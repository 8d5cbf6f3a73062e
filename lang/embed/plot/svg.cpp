#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "lang/embed/plot/scale.hpp"

namespace prox {
namespace {

// Okabe and Ito's colours, which stay apart for colour-blind readers, and then some darker ones.
constexpr std::array<std::string_view, 12> palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                   "#e69f00", "#56b4e9", "#000000", "#777777",
                                                   "#882255", "#332288", "#999933", "#663300"};

struct Frame {
  double left, top, width, height;
  Scale x, y;

  ChartPoint pixel(ChartPoint point) const {
    return {left + width * x.position(point.x), top + height * (1 - y.position(point.y))};
  }
};

std::string text_at(double x, double y, std::string_view attributes, std::string_view text) {
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\" {}>{}</text>\n", x, y, attributes, escape_markup(text));
}

std::string stroke(const Series& series) {
  return fmt::format(
      "fill=\"none\" stroke=\"{}\" {}", palette[std::abs(series.colour) % palette.size()],
      series.dashed ? "stroke-dasharray=\"5 4\"" : "stroke-width=\"1.8\" stroke-linecap=\"round\"");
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

std::string line(const Series& series, const Frame& frame) {
  std::vector<ChartPoint> points = thinned(series, frame);
  if (points.empty()) return {};
  if (points.size() == 1)
    return fmt::format("<circle cx=\"{:.1f}\" cy=\"{:.1f}\" r=\"2\" {}/>\n", points[0].x, points[0].y,
                       stroke(series));
  std::string out = fmt::format("<polyline {} points=\"", stroke(series));
  for (const ChartPoint& point : points) out += fmt::format("{:.1f},{:.1f} ", point.x, point.y);
  out.back() = '"';
  return out + "/>\n";
}

std::string axes(const Chart& chart, const Frame& frame) {
  const double bottom = frame.top + frame.height;
  std::string grid, labels;
  for (const Scale::Tick& tick : frame.x.ticks()) {
    const double x = frame.left + frame.width * tick.position;
    grid += fmt::format("M{:.1f} {}V{}", x, frame.top, bottom);
    labels += text_at(x, bottom + 17, "text-anchor=\"middle\"", tick.label);
  }
  for (const Scale::Tick& tick : frame.y.ticks()) {
    const double y = bottom - frame.height * tick.position;
    grid += fmt::format("M{} {:.1f}h{}", frame.left, y, frame.width);
    labels += text_at(frame.left - 6, y + 4, "text-anchor=\"end\"", tick.label);
  }
  return fmt::format("<path d=\"{}\" stroke=\"#e4e4e4\"/>\n", grid) +
         fmt::format("<path d=\"M{} {}V{}h{}\" fill=\"none\" stroke=\"#666\"/>\n", frame.left, frame.top,
                     bottom, frame.width) +
         labels +
         text_at(frame.left + frame.width / 2, bottom + 36, "text-anchor=\"middle\"", chart.x.label) +
         text_at(-frame.top - frame.height / 2, 16, "text-anchor=\"middle\" transform=\"rotate(-90)\"",
                 chart.y.label);
}

std::string legend(const Chart& chart, const Frame& frame) {
  std::string out;
  const double x = frame.left + frame.width + 14;
  double y = frame.top + 6;
  for (const Series& series : chart.series) {
    if (series.label.empty()) continue;
    out += fmt::format("<path d=\"M{} {}h23\" {}/>\n", x, y, stroke(series));
    out += text_at(x + 29, y + 4, "text-anchor=\"start\"", series.label);
    y += 19;
  }
  return out;
}

}  // namespace

std::string escape_markup(std::string_view text) {
  std::string out;
  for (const char c : text) {
    if (std::string_view("&<>\"'").find(c) != std::string_view::npos) {
      out += fmt::format("&#{};", static_cast<int>(c));
    } else {
      const bool forbidden = static_cast<unsigned char>(c) < ' ' && c != '\n' && c != '\t';
      out += forbidden ? ' ' : c;
    }
  }
  return out;
}

std::string chart_svg(const Chart& chart, int width, int height) {
  constexpr double letter = 7;  // pixels, about
  const Scale y_scale(chart, &ChartPoint::y, height / 45);
  std::size_t longest_label = 0, longest_tick = 0;
  for (const Series& series : chart.series) longest_label = std::max(longest_label, series.label.size());
  for (const Scale::Tick& tick : y_scale.ticks()) longest_tick = std::max(longest_tick, tick.label.size());
  const double left = 36 + letter * static_cast<double>(longest_tick);
  const double right = longest_label == 0 ? 24 : 48 + letter * static_cast<double>(longest_label);
  width += std::max(0, static_cast<int>(right) - width / 4);  // a long legend widens the picture
  const Frame frame{left,   36, width - left - right, height - 82.0, Scale(chart, &ChartPoint::x, width / 90),
                    y_scale};

  std::string out = fmt::format(
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {0} {1}\" width=\"{0}\" height=\"{1}\" "
      "role=\"img\" "
      "font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n<title>{2}</title>\n"
      "<rect width=\"{0}\" height=\"{1}\" fill=\"#fff\"/>\n",
      width, height, escape_markup(chart.title));
  out += text_at(left, 21, "font-size=\"14\" font-weight=\"bold\"", chart.title) + axes(chart, frame);
  for (const Series& series : chart.series) out += line(series, frame);
  return out + legend(chart, frame) + "</svg>\n";
}

}  // namespace prox
