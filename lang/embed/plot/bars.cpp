#include "lang/embed/plot/bars.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/embed/plot/markup.hpp"

namespace prox {

std::string bars_element(std::string_view title, std::span<const Bar> bars, int width) {
  constexpr double pitch = 22, thickness = 14, room_for_values = 96;
  const std::size_t longest_label = width / 18;
  double low = 0, high = 0, left = 0;
  for (const Bar& bar : bars) {
    left = std::max(left, text_width(shortened(bar.label, longest_label)) + 14);
    for (const double value : {bar.value, bar.reference}) {
      if (!std::isfinite(value)) continue;
      low = std::min(low, value / 2);  // halved, so that high - low is finite
      high = std::max(high, value / 2);
    }
  }
  const auto position = [&](double value) {
    return left + (width - left - room_for_values) * (high > low ? (value / 2 - low) / (high - low) : 0);
  };

  std::string body, guides;
  double y = pitch / 2;
  for (const auto& [label, value, reference] : bars) {
    const std::string tone = value == 0 ? R"(opacity="0.6")" : "";
    guides += fmt::format("M{:.1f} {}H{}", left, y, width - room_for_values);
    body += svg_text(left - 10, y + 4, Anchor::end, shortened(label, longest_label), tone) +
            svg_text(width - 4, y + 4, Anchor::end, fmt::format("{:.6g}", value + 0.0), tone);
    if (std::isfinite(value) && value != 0) {
      body += fmt::format(
          "<rect x=\"{:.1f}\" y=\"{}\" width=\"{:.1f}\" height=\"{}\" rx=\"2\" {} "
          "fill=\"currentColor\"><title>{}</title></rect>\n",
          position(std::min(value, 0.0)), y - thickness / 2,
          std::max(1.0, std::abs(position(value) - position(0))), thickness, svg_colour(value > 0 ? 0 : 1),
          escape_markup(shortened(label, 200)));
    }
    if (std::isfinite(reference)) {
      body += fmt::format("<circle cx=\"{:.1f}\" cy=\"{}\" r=\"3.5\" {} fill=\"currentColor\"/>\n",
                          position(reference), y, svg_colour(6));
    }
    y += pitch;
  }
  const double height = y - pitch / 2;
  return svg_element(width, height, title,
                     svg_grid(guides) + body + svg_axis(fmt::format("M{:.1f} 0V{}", position(0), height)));
}

}  // namespace prox
