// Each value drawn as suits it.
#pragma once

#include <span>

#include "lang/embed/plot/chart.hpp"
#include "lang/embed/report/findings.hpp"
#include "lang/embed/report/html.hpp"

namespace prox {

// Of a plot, in pixels: across the page, and two abreast.
inline constexpr int full_width = 920;
inline constexpr int half_width = 436;

// A number under its name, with a remark under that. Tiles stand in a "dl.tiles".
Html tile(std::string_view name, std::string_view value, std::string_view remark = {});
// A heading with a remark, over a plot or a table.
Html card(std::string_view heading, std::string_view remark, const Html& inside);
// A plot of the full width, which scrolls on a narrow screen where it would shrink past reading.
Html wide_plot(std::string svg);

Html scalar_tiles(std::span<const NamedValue> values, std::string_view remark = {});
// A card for each value that is not a scalar. `findings` is empty, or has one for each value.
Html array_cards(std::span<const NamedValue> values, std::span<const VariableFinding> findings = {});

Html heat_map(const NamedValue& matrix);
// Whether neighbouring entries are alike, as in a signal or a photograph and not in a list of coefficients.
bool is_continuous(const Matrix& values);

}  // namespace prox
