// The constraints: which are active, and their multipliers.
#include <fmt/core.h>

#include <cmath>

#include "lang/embed/plot/bars.hpp"
#include "lang/embed/report/figures.hpp"
#include "lang/embed/report/phrases.hpp"
#include "lang/embed/report/sections.hpp"
#include "lang/syntax/excerpt.hpp"

namespace prox {
namespace {

constexpr Index most_constraints = 100;
constexpr Index most_multiplier_plots = 8;

bool is_semidefinite(const ConstraintFinding& found) { return found.semidefinite_multiplier.rows() > 0; }

Html activity(const ConstraintFinding& found) {
  if (found.active == 0) return element("span.note", "not active");
  const std::string share = is_semidefinite(found)
                                ? fmt::format("{} of {} eigenvalues at 0", found.active, found.entries)
                            : found.entries == 1 ? ""
                                                 : fmt::format("{} of {}", found.active, found.entries);
  return element("span.badge.smooth", "active") + " " + share;
}

std::string multiplier_cell(const ConstraintFinding& found) {
  if (found.active == 0) return "0";
  if (is_semidefinite(found)) return "a matrix";
  const double largest = found.largest[0].multiplier;
  return std::isnan(largest) ? "-" : (found.active > 1 ? "up to " : "") + number_text(largest);
}

Html multiplier_plot(const ConstraintFinding& found, const std::string& text) {
  if (is_semidefinite(found))
    return card(text, "the multiplier", heat_map({"the multiplier", found.semidefinite_multiplier}));
  std::vector<Bar> bars;
  for (const auto& [label, multiplier] : found.largest) bars.push_back({label, multiplier});
  const std::string remark = std::ssize(bars) < found.active
                                 ? fmt::format("the {} largest of {} multipliers", bars.size(), found.active)
                                 : "multipliers";
  return card(text, remark, Html::trusted(bars_element("multipliers", bars, half_width)));
}

}  // namespace

Html constraints_section(const Findings& findings, const Sources& sources) {
  if (findings.constraints.empty()) return {};
  std::vector<const ConstraintFinding*> shown;
  for (const ConstraintFinding& found : findings.constraints) shown.push_back(&found);
  std::ranges::stable_partition(shown, [](const ConstraintFinding* found) { return found->active > 0; });
  shown.resize(std::min(std::ssize(shown), most_constraints));

  HtmlTable table({"constraint", "state", "multiplier", "least slack of the rest"}, 2);
  Html plots;
  Index plotted = 0;
  for (const ConstraintFinding* found : shown) {
    const std::string text = excerpt(sources, found->span, 70);
    const std::string spelling =
        found->read_as.empty()
            ? ""
            : fmt::format("Read as {}, to which the multipliers belong. Name it to get its own.",
                          found->read_as);
    table.add({element("code", text) + element_if_any("p.note", spelling), activity(*found),
               multiplier_cell(*found),
               std::isfinite(found->least_slack) ? number_text(found->least_slack, 4) : "-"});
    if (found->active > 0 && found->entries > 1 && ++plotted <= most_multiplier_plots)
      plots += multiplier_plot(*found, text);
  }
  const Index left_out = findings.unexamined + std::ssize(findings.constraints) - std::ssize(shown);
  const Html meaning =
      element("p.note",
              "A multiplier's size is how fast the optimum changes as its constraint's bound moves. In a "
              "chain, it is positive at the upper bound and negative at the lower.");
  return section("Constraints",
                 element("div.card", table.html() + more_note(left_out, "constraint") + meaning) +
                     element_if_any("div.cards", plots));
}

}  // namespace prox
