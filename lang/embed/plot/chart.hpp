// Line charts, as SVG and as text for a terminal.
#pragma once

#include <string>
#include <vector>

namespace prox {

struct ChartPoint {
  double x = 0;
  double y = 0;
};

enum class Mark { line, beaded_line, dots, stems };

// The palette's place for what should stay in the background.
inline constexpr int muted_colour = 7;

// A point that its axes cannot show (not finite, or not positive on a logarithmic one) is left out.
struct Series {
  std::string label;               // empty keeps it out of the legend
  std::vector<ChartPoint> points;  // by ascending x
  int colour = 0;                  // a place in the palette
  bool dashed = false;     // a reference line, such as a bound: the axes do not stretch to hold it all
  Mark mark = Mark::line;  // in SVG
};

struct ChartAxis {
  std::string label;
  bool logarithmic = false;
  bool counts = false;  // its ticks are whole numbers, and it ends where the points do
};

struct Chart {
  std::string title;
  ChartAxis x, y;
  std::vector<Series> series;
  std::vector<ChartPoint> ringed;  // in SVG, points to single out; one with no y is an upright line
};

// One <svg> element, for a page. All text is escaped, and a long series is thinned to the pixels.
std::string chart_element(const Chart& chart, int width, int height);
// The same as a file.
std::string chart_svg(const Chart& chart, int width = 720, int height = 400);
// The same in lines of characters.
std::string chart_text(const Chart& chart, int columns = 78, int rows = 18);

}  // namespace prox
