#include "lang/embed/report/phrases.hpp"

#include <fmt/core.h>

#include <cmath>

#include "lang/embed/wording.hpp"
#include "lang/syntax/excerpt.hpp"
#include "lang/syntax/utf8.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {

// Adding zero turns -0 into 0.
std::string number_text(double value, int digits) { return fmt::format("{:.{}g}", value + 0.0, digits); }

std::string duration_text(double seconds) {
  return seconds < 0.9995 ? fmt::format("{:.3g} ms", seconds * 1e3) : fmt::format("{:.2f} s", seconds);
}

std::string times_text(const Seconds& seconds) {
  std::string parts = seconds.load > 0 ? fmt::format("load {}, ", duration_text(seconds.load)) : "";
  parts += fmt::format("compile {}, solve {}", duration_text(seconds.compile), duration_text(seconds.solve));
  if (seconds.write > 0) parts += ", write " + duration_text(seconds.write);
  return fmt::format("{} ({})", duration_text(seconds.load + seconds.compile + seconds.solve + seconds.write),
                     parts);
}

// Where the optimum may be zero, a relative gap says nothing.
std::string gap_text(const Outcome& result) {
  const double relative = relative_gap(result.objective, result.bound);
  if (std::isnan(relative)) return "-";
  if (relative < 0.5) return number_text(relative, 2);
  return number_text(std::abs(result.objective - result.bound), 2) + " absolute";
}

std::string entry_label(Shape shape, const Names& row_names, const Names& col_names, Index position) {
  const auto label = [](const Names& names, Index i) { return names ? (*names)[i] : std::to_string(i + 1); };
  if (shape.cols == 1) return label(row_names, position);
  if (shape.rows == 1) return label(col_names, position);
  return label(row_names, position % shape.rows) + ", " + label(col_names, position / shape.rows);
}

Matrix stored_whole(const Matrix& value) { return value.low_rank() != nullptr ? to_dense(value) : value; }

Index count_nonzeros(const Matrix& value) {
  const Matrix plain = stored_whole(value);
  return std::ranges::count_if(plain.values(), [](double each) { return each != 0; });
}

std::string model_kind(const Explanation& explanation) {
  std::string text = fmt::format("A {} in {}", explanation.maximize ? "maximisation" : "minimisation",
                                 counted(explanation.unknowns, "unknown"));
  if (explanation.auxiliaries > 0) text += " and " + counted(explanation.auxiliaries, "auxiliary variable");
  return text + (explanation.convex ? ", proven convex." : ", not proven convex.");
}

std::string term_source(const ExplainedTerm& term, const Sources& sources) {
  constexpr std::size_t most_origins = 4;
  std::vector<std::string> pieces;
  for (std::size_t i = 0; i < std::min(term.origins.size(), most_origins); ++i) {
    const SourceSpan span = term.origins[i];
    if (span.file >= sources.size()) continue;
    pieces.push_back(fmt::format("{} (line {})", printable(excerpt(sources, span)),
                                 locate(sources[span.file].text, span.begin).line));
  }
  if (term.origins.size() > most_origins)
    pieces.push_back(fmt::format("{} more", term.origins.size() - most_origins));
  return pieces.empty() ? term.function : listed(pieces);
}

std::string term_role(const ExplainedTerm& term) {
  const std::string part = term.part == "definition" ? "defines auxiliary variables" : term.part;
  if (term.role == "smooth") return part + "; smooth, used through its gradient";
  if (term.role == "prox") return part + "; part of the prox";
  return part + "; not smooth, and no rule brings it into the prox";
}

}  // namespace prox
