// Line charts, as SVG and as text for a terminal.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace prox {

struct ChartPoint {
  double x = 0;
  double y = 0;
};

// A point that its axes cannot show (not finite, or not positive on a logarithmic one) is left out.
struct Series {
  std::string label;               // empty keeps it out of the legend
  std::vector<ChartPoint> points;  // by ascending x
  int colour = 0;                  // a place in the palette
  bool dashed = false;  // a reference line, such as a bound: the axes do not stretch to hold it all
};

struct ChartAxis {
  std::string label;
  bool logarithmic = false;
};

struct Chart {
  std::string title;
  ChartAxis x, y;
  std::vector<Series> series;
};

// One <svg> element, for a file or a page. All text is escaped, and a long series is thinned to the pixels.
std::string chart_svg(const Chart& chart, int width = 720, int height = 400);
// The same in lines of characters.
std::string chart_text(const Chart& chart, int columns = 78, int rows = 18);

// Text that is safe in an element or a quoted attribute of XML and HTML.
std::string escape_markup(std::string_view text);

}  // namespace prox
