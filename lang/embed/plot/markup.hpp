// The pieces that all our SVG is made of. Their colours suit white paper, and each coloured piece has a
// class (`paper`, `grid`, `axis`, `ink0`, `ink1`, ...) through which a page may choose others.
#pragma once

#include <string>
#include <string_view>

namespace prox {

// Valid UTF-8 that is safe in an element or a quoted attribute of XML and HTML.
std::string escape_markup(std::string_view text);

// Cut to this many columns, with an ellipsis.
std::string shortened(std::string_view text, std::size_t columns);
// In pixels, about.
double text_width(std::string_view text);

enum class Anchor { start, middle, end };

// `title` and `text` are escaped here.
std::string svg_element(double width, double height, std::string_view title, std::string_view body);
std::string svg_text(double x, double y, Anchor anchor, std::string_view text,
                     std::string_view attributes = {});
// These take the steps of a path.
std::string svg_grid(std::string_view steps);
std::string svg_axis(std::string_view steps);
// The attributes that set `currentColor` to this place in the palette.
std::string svg_colour(int colour);

}  // namespace prox
