#include "lang/embed/plot/markup.hpp"

#include <fmt/core.h>

#include <array>
#include <cstdlib>

#include "lang/syntax/utf8.hpp"

namespace prox {

std::string escape_markup(std::string_view text) {
  constexpr std::string_view special = "&<>\"'";
  constexpr std::array<std::string_view, 5> entities{"&amp;", "&lt;", "&gt;", "&quot;", "&#39;"};
  std::string out;
  while (!text.empty()) {
    const auto [code, bytes] = first_character(text);
    if (const std::size_t place = special.find(text[0]); place != std::string_view::npos) {
      out += entities[place];
    } else if (code < ' ' && code != '\n' && code != '\t') {
      out += ' ';
    } else {
      out += code >= replacement_character && code <= 0xFFFF ? "\uFFFD" : text.substr(0, bytes);
    }
    text.remove_prefix(bytes);
  }
  return out;
}

std::string shortened(std::string_view text, std::size_t columns) {
  std::size_t kept = 0, used = 0;
  for (std::size_t end = 0; end < text.size();) {
    const auto [code, bytes] = first_character(text.substr(end));
    used += display_width(code);
    end += bytes;
    // The second test ends a long run of characters that have no width.
    if (used > columns || end > 8 * columns) return std::string(text.substr(0, kept)) + "…";
    if (used < columns) kept = end;
  }
  return std::string(text);
}

double text_width(std::string_view text) { return 7.2 * static_cast<double>(display_width(text)); }

std::string svg_element(double width, double height, std::string_view title, std::string_view body) {
  return fmt::format(
      "<svg viewBox=\"0 0 {0:.0f} {1:.0f}\" width=\"{0:.0f}\" height=\"{1:.0f}\" role=\"img\" "
      "font-family=\"sans-serif\" font-size=\"12\" fill=\"#222\">\n<title>{2}</title>\n"
      "<rect class=\"paper\" width=\"{0:.0f}\" height=\"{1:.0f}\" fill=\"#fff\"/>\n{3}</svg>\n",
      width, height, escape_markup(title), body);
}

std::string svg_text(double x, double y, Anchor anchor, std::string_view text, std::string_view attributes) {
  constexpr std::array<std::string_view, 3> anchors{"", R"( text-anchor="middle")", R"( text-anchor="end")"};
  return fmt::format("<text x=\"{:.1f}\" y=\"{:.1f}\"{}{}{}>{}</text>\n", x, y,
                     anchors[static_cast<int>(anchor)], attributes.empty() ? "" : " ", attributes,
                     escape_markup(text));
}

std::string svg_grid(std::string_view steps) {
  return fmt::format("<path class=\"grid\" d=\"{}\" fill=\"none\" stroke=\"#e4e4e4\"/>\n", steps);
}

std::string svg_axis(std::string_view steps) {
  return fmt::format("<path class=\"axis\" d=\"{}\" fill=\"none\" stroke=\"#666\"/>\n", steps);
}

std::string svg_colour(int colour) {
  // Okabe and Ito's colours, which stay apart for colour-blind readers, and then some darker ones.
  constexpr std::array<std::string_view, 12> palette{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                                     "#e69f00", "#56b4e9", "#000000", "#999999",
                                                     "#882255", "#332288", "#999933", "#663300"};
  const std::size_t place = std::abs(colour) % palette.size();
  return fmt::format(R"(class="ink{}" color="{}")", place, palette[place]);
}

}  // namespace prox
