// The model's text and terms, and the plan.
#include <fmt/core.h>

#include "lang/embed/plot/markup.hpp"
#include "lang/embed/report/phrases.hpp"
#include "lang/embed/report/sections.hpp"
#include "lang/syntax/tokens.hpp"

namespace prox {
namespace {

constexpr Index most_lines = 300;
constexpr std::size_t most_source_bytes = 60'000;
constexpr Index most_terms = 40;

std::string_view role_class(const ExplainedTerm& term) {
  return term.role == "smooth" ? "smooth" : term.role == "prox" ? "proximal" : "split";
}

// The start of a model's text, with a style and a marking for each byte.
class Listing {
 public:
  explicit Listing(std::string_view whole)
      : text_(whole.substr(0, most_source_bytes)), styles_(text_.size()), marks_(text_.size()) {
    lines_ = std::ranges::count(whole, '\n') + (whole.ends_with('\n') ? 0 : 1);
    const syntax::Scan scanned = syntax::scan(text_, 0);
    for (const SourceSpan comment : scanned.comments) paint(comment, "span.comment", styles_);
    for (const syntax::Token& token : scanned.tokens) {
      if (syntax::is_reserved(token.text)) paint(token.span, "span.keyword", styles_);
    }
  }

  void mark(SourceSpan span, std::string_view tone) { paint(span, tone, marks_); }

  Html html() const {
    Html lines;
    Index shown = 0;
    for (std::size_t first = 0; first < text_.size() && shown < most_lines; ++shown) {
      const std::size_t end = std::min(text_.find('\n', first), text_.size());
      lines += element("span.line", line(first, end)) + "\n";
      first = end + 1;
    }
    const bool is_cut = text_.size() == most_source_bytes && lines_ == shown;
    return element("pre", lines) + more_note(lines_ - shown, "line") +
           element_if_any("p.note", is_cut ? "The last line is cut short." : "");
  }

 private:
  using Paint = std::vector<std::string_view>;

  static void paint(SourceSpan span, std::string_view with, Paint& bytes) {
    for (std::size_t i = span.begin; span.file == 0 && i < std::min<std::size_t>(span.end, bytes.size()); ++i)
      bytes[i] = with;
  }

  Html line(std::size_t first, std::size_t end) const {
    Html out;
    for (std::size_t last = first; first < end; first = last) {
      while (last < end && styles_[last] == styles_[first] && marks_[last] == marks_[first]) ++last;
      Html run = text_.substr(first, last - first);
      if (!styles_[first].empty()) run = element(styles_[first], run);
      out += marks_[first].empty() ? run : element(fmt::format("mark.{}", marks_[first]), run);
    }
    return out;
  }

  std::string_view text_;
  Paint styles_, marks_;
  Index lines_ = 0;
};

Html marked_listing(const Explanation& explanation, const Diagnostics& diagnostics, const Sources& sources) {
  std::vector<std::pair<SourceSpan, std::string_view>> marks;
  for (const ExplainedTerm& term :
       std::span(explanation.terms).first(std::min(std::ssize(explanation.terms), most_terms))) {
    for (const SourceSpan origin : term.origins) marks.emplace_back(origin, role_class(term));
  }
  // The longest first, so that a term inside another shows.
  std::ranges::stable_sort(marks, std::greater(),
                           [](const auto& mark) { return mark.first.end - mark.first.begin; });
  Listing listing(sources[0].text);
  for (const auto& [span, tone] : marks) listing.mark(span, tone);
  for (const Diagnostic& each : diagnostics) {
    if (each.severity == Severity::error && !explanation.complete) listing.mark(each.span, "bad");
  }
  return element("div.card", listing.html());
}

Html terms_card(const Explanation& explanation, const Sources& sources) {
  if (!explanation.complete) return {};
  HtmlTable table({"term", "role", ""}, 3);
  for (const ExplainedTerm& term :
       std::span(explanation.terms).first(std::min(std::ssize(explanation.terms), most_terms))) {
    table.add({element("code", term_source(term, sources)),
               element(fmt::format("span.badge.{}", role_class(term)), term.role),
               term_role(term) +
                   element("div.note",
                           shortened(fmt::format("function: {} · operator: {}{}", term.function, term.map,
                                                 term.prox.empty() ? "" : " · prox: " + term.prox),
                                     400))});
  }
  const std::string linear =
      explanation.has_linear_term ? " The objective has a linear part, which needs no term." : "";
  return element("div.card", element("p", model_kind(explanation) + linear) + table.html() +
                                 more_note(std::ssize(explanation.terms) - most_terms, "term"));
}

Html bullets(std::string_view heading, const std::vector<std::string>& items) {
  if (items.empty()) return {};
  Html list;
  for (const std::string& item : std::span(items).first(std::min(std::ssize(items), most_terms)))
    list += element("li", item);
  return element("div.card", element("h3", heading) + element("ul", list) +
                                 more_note(std::ssize(items) - most_terms, "step"));
}

Html facts_of(const ExplainedMethod& method) {
  std::string text;
  for (const auto& [name, value] : method.facts)
    text += fmt::format("{}{}: {}", text.empty() ? "" : " · ", name, value);
  return element_if_any("p.note", text);
}

Html methods_card(const Explanation& explanation, const std::string& used) {
  const ExplainedMethod& first = explanation.chosen[0];
  const std::string structure =
      !explanation.composite ? "The model is not smooth plus one prox, because of the terms marked as split."
      : explanation.prox.empty()
          ? "The model is smooth: no prox is needed."
          : "The model is smooth plus one prox: " + shortened(explanation.prox, 400) + ".";
  const std::string in_the_event = used == first.name || used.empty()
                                       ? ""
                                       : fmt::format(
                                             " In the event, the solve ran {}: a method that stalls hands "
                                             "over, and parts that share no variable each get their own.",
                                             used);
  HtmlTable others({}, 3);
  for (const ExplainedMethod& method : std::span(explanation.chosen).subspan(1)) {
    others.add({element("code", method.name), "takes over after a stall", method.reason});
  }
  for (const ExplainedMethod& method : explanation.others) {
    others.add({element("code", method.name), method.applies ? "applies" : "does not apply",
                shortened(method.reason, 400)});
  }
  return element("div.card", element("p", structure) +
                                 element("div", "The method is " + element("b", first.name) + ": " +
                                                    first.reason + "." + in_the_event) +
                                 facts_of(first) + folded("The other methods", others.html()));
}

}  // namespace

Html model_section(const Explanation& explanation, const Diagnostics& diagnostics, const Sources& sources) {
  return section("Model",
                 marked_listing(explanation, diagnostics, sources) + terms_card(explanation, sources));
}

Html plan_section(const Explanation& explanation, const std::string& used) {
  if (!explanation.complete) return {};
  return section("Plan", methods_card(explanation, used) + bullets("Rewrites", explanation.rewrites) +
                             bullets("Presolve", explanation.presolve));
}

}  // namespace prox
