#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "lang/embed/plot/scale.hpp"

namespace prox {
namespace {

char mark(const Series& series) {
  constexpr std::string_view marks = "*o+x#@%&=~$^";
  return series.dashed ? '.' : marks[std::abs(series.colour) % marks.size()];
}

class Canvas {
 public:
  Canvas(const Chart& chart, int columns, int rows)
      : x_(chart, &ChartPoint::x, columns / 10),
        y_(chart, &ChartPoint::y, rows / 2),
        lines_(rows, std::string(columns, ' ')) {}

  // Joins the points, with a mark in each column.
  void draw(const Series& series) {
    ChartPoint last{NAN, NAN};
    for (const ChartPoint& point : series.points) {
      const ChartPoint at{x_.position(point.x), y_.position(point.y)};
      if (!(at.x >= 0 && at.x <= 1 && std::isfinite(at.y))) continue;
      const long between = std::isnan(last.x) ? 0 : column(at.x) - column(last.x);
      for (long k = 1; k < between; ++k) {
        const double share = static_cast<double>(k) / static_cast<double>(between);
        put({std::lerp(last.x, at.x, share), std::lerp(last.y, at.y, share)}, mark(series));
      }
      put(at, mark(series));
      last = at;
    }
  }

  std::string framed() const {
    std::vector<std::string> labels(lines_.size());
    for (const Scale::Tick& tick : y_.ticks()) labels[row(tick.position)] = tick.label;
    std::string out;
    for (std::size_t i = 0; i < lines_.size(); ++i) {
      out += fmt::format("{:>7} |{}\n", labels[i], lines_[i].substr(0, lines_[i].find_last_not_of(' ') + 1));
    }
    std::string rule(lines_[0].size(), '-'), numbers;
    for (const Scale::Tick& tick : x_.ticks()) {
      rule[column(tick.position)] = '+';
      numbers.resize(std::max(numbers.size() + 1, 9 + column(tick.position) - tick.label.size() / 2), ' ');
      numbers += tick.label;
    }
    return fmt::format("{}{:9}{}\n{}\n", out, "", rule, numbers);
  }

 private:
  long column(double x) const { return std::lround(x * static_cast<double>(lines_[0].size() - 1)); }
  long row(double y) const { return std::lround((1 - y) * static_cast<double>(lines_.size() - 1)); }
  void put(ChartPoint at, char mark) {
    if (at.y >= 0 && at.y <= 1) lines_[row(at.y)][column(at.x)] = mark;
  }

  Scale x_, y_;
  std::vector<std::string> lines_;
};

}  // namespace

std::string chart_text(const Chart& chart, int columns, int rows) {
  Canvas canvas(chart, std::max(columns - 12, 10), std::max(rows, 4));
  for (const bool dashed : {true, false}) {
    for (const Series& series : chart.series) {
      if (series.dashed == dashed) canvas.draw(series);
    }
  }
  std::string key, dotted;
  for (const Series& series : chart.series) {
    if (series.label.empty()) continue;
    if (series.dashed) {
      dotted += (dotted.empty() ? "  . " : ", ") + series.label;
    } else {
      key += fmt::format("  {} {}", mark(series), series.label);
    }
  }
  return fmt::format("{} against {}\n{}{}\n{}", chart.y.label, chart.x.label, canvas.framed(), key,
                     dotted.empty() ? "" : dotted + "\n");
}

}  // namespace prox
