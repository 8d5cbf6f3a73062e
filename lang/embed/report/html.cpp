#include "lang/embed/report/html.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "lang/embed/plot/markup.hpp"

namespace prox {

Html::Html(std::string_view text) : markup_(escape_markup(text)) {}

Html Html::trusted(std::string markup) {
  Html html;
  html.markup_ = std::move(markup);
  return html;
}

Html& Html::operator+=(const Html& more) {
  markup_ += more.markup_;
  return *this;
}

Html element(std::string_view selector, const Html& inside) {
  const std::string_view tag = selector.substr(0, selector.find('.'));
  std::string classes(selector.substr(std::min(tag.size() + 1, selector.size())));
  std::ranges::replace(classes, '.', ' ');
  const bool in_line = tag == "span" || tag == "code" || tag == "b" || tag == "mark";
  return Html::trusted(fmt::format("<{0}{1}>{2}</{0}>{3}", tag,
                                   classes.empty() ? "" : " class=\"" + classes + '"', inside.markup(),
                                   in_line ? "" : "\n"));
}

Html element_if_any(std::string_view selector, const Html& inside) {
  return inside.empty() ? Html() : element(selector, inside);
}

Html section(std::string_view heading, const Html& inside) {
  return inside.empty() ? Html() : element("section", element("h2", heading) + inside);
}

Html folded(const Html& summary, const Html& inside) {
  return inside.empty() ? Html() : element("details", element("summary", summary) + inside);
}

Html more_note(std::ptrdiff_t count, std::string_view noun) {
  if (count <= 0) return {};
  return element("p.note", fmt::format("And {} more {}{}.", count, noun, count == 1 ? "" : "s"));
}

HtmlTable::HtmlTable(const std::vector<std::string>& headings, std::size_t first_number)
    : first_number_(first_number) {
  for (std::size_t j = 0; j < headings.size(); ++j)
    head_ += element(j < first_number ? "th" : "th.number", shortened(headings[j], 60));
}

void HtmlTable::add(const std::vector<Html>& cells, std::string_view selector) {
  Html row;
  for (std::size_t j = 0; j < cells.size(); ++j)
    row += element(j < first_number_ ? "td" : "td.number", cells[j]);
  body_ += element(selector, row);
}

Html HtmlTable::html() const {
  if (body_.empty()) return {};
  return element("div.scroll", element("table", element_if_any("thead", element_if_any("tr", head_)) +
                                                    element("tbody", body_)));
}

}  // namespace prox
