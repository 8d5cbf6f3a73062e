#include <fmt/core.h>

#include <algorithm>

#include "lang/embed/report/phrases.hpp"
#include "lang/interpreter/display.hpp"
#include "lang/interpreter/terminal.hpp"
#include "lang/syntax/utf8.hpp"

namespace prox::cli {
namespace {

constexpr std::size_t most_listed = 30;

std::string heading(std::string_view text) { return "\n" + styled(text, Style::bold) + "\n"; }

std::string terms_text(const Explanation& explanation, const Sources& sources) {
  const std::vector<ExplainedTerm>& terms = explanation.terms;
  std::string text = heading("Terms");
  for (std::size_t k = 0; k < std::min(terms.size(), most_listed); ++k) {
    Grid grid{
        .rows = {{"role", term_role(terms[k])}, {"function", terms[k].function}, {"operator", terms[k].map}},
        .left_aligned = 2};
    if (!terms[k].prox.empty()) grid.rows.push_back({"prox", terms[k].prox});
    text += fmt::format("{:>3}. {}\n{}", k + 1, term_source(terms[k], sources), grid.render("       "));
  }
  if (terms.size() > most_listed)
    text += fmt::format("  and {} more; --json lists all\n", terms.size() - most_listed);
  if (explanation.has_linear_term) text += "  The objective also has a linear part.\n";
  return text;
}

std::string structure_text(const Explanation& explanation, const Sources& sources) {
  std::string text = heading("Structure");
  if (explanation.composite) {
    return text + (explanation.prox.empty() ? "  Smooth: no prox is needed.\n"
                                            : "  Smooth plus one prox: " + explanation.prox + ".\n");
  }
  text += "  Not smooth plus one prox, because of:\n";
  for (std::size_t k = 0, shown = 0; k < explanation.terms.size() && shown < most_listed; ++k) {
    if (explanation.terms[k].role != "split") continue;
    text += fmt::format("    term {}, {}\n", k + 1, term_source(explanation.terms[k], sources));
    ++shown;
  }
  return text;
}

std::string list_text(std::string_view title, const std::vector<std::string>& items) {
  if (items.empty()) return {};
  std::string text = heading(title);
  for (std::size_t i = 0; i < std::min(items.size(), most_listed); ++i)
    text += "  " + printable(items[i]) + "\n";
  return items.size() > most_listed ? text + fmt::format("  and {} more\n", items.size() - most_listed)
                                    : text;
}

std::string method_text(const ExplainedMethod& method, std::string_view remark) {
  Grid facts{.left_aligned = 2};
  for (const auto& [name, value] : method.facts) facts.rows.push_back({name, value});
  return fmt::format("  {}{}: {}\n{}", styled(method.name, Style::bold), remark, method.reason,
                     facts.render("       "));
}

}  // namespace

std::string explanation_text(const Explanation& explanation, const Sources& sources) {
  std::string text = model_kind(explanation) + "\n";
  if (explanation.maximize) text += "It is solved as the minimisation of the objective's negative.\n";
  text += terms_text(explanation, sources) + structure_text(explanation, sources) +
          list_text("Rewrites", explanation.rewrites) + list_text("Presolve", explanation.presolve) +
          heading("Method");
  for (const ExplainedMethod& method : explanation.chosen) {
    text += method_text(method, &method == explanation.chosen.data() ? "" : " (if that stalls)");
  }
  if (!explanation.others.empty()) text += heading("Other methods");
  for (const ExplainedMethod& method : explanation.others) {
    text += method_text(method, method.applies ? " (applies)" : " (does not apply)");
  }
  return text;
}

}  // namespace prox::cli
