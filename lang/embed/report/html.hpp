// The pieces that the page is made of. A user's text can enter only through `Html`'s constructor, which
// escapes it.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace prox {

class Html {
 public:
  Html() = default;
  Html(std::string_view text);
  Html(const std::string& text) : Html(std::string_view(text)) {}
  Html(const char* text) : Html(std::string_view(text)) {}
  // For our own markup, such as a plot.
  static Html trusted(std::string markup);

  const std::string& markup() const { return markup_; }
  bool empty() const { return markup_.empty(); }
  Html& operator+=(const Html& more);
  friend Html operator+(Html first, const Html& second) { return std::move(first += second); }

 private:
  std::string markup_;
};

// `selector` is a tag, perhaps with classes: "p" or "div.card.wide".
Html element(std::string_view selector, const Html& inside);
// These give nothing if there is nothing inside.
Html element_if_any(std::string_view selector, const Html& inside);
Html section(std::string_view heading, const Html& inside);
Html folded(const Html& summary, const Html& inside);

// "And 5 more terms.", or nothing for 0.
Html more_note(std::ptrdiff_t count, std::string_view noun);

class HtmlTable {
 public:
  // The columns from `first_number` on are aligned right.
  HtmlTable(const std::vector<std::string>& headings, std::size_t first_number);

  void add(const std::vector<Html>& cells, std::string_view selector = "tr");
  Html html() const;

 private:
  std::size_t first_number_;
  Html head_, body_;
};

Html style_sheet();

}  // namespace prox
