// The status and its promise, and the messages.
#include <fmt/core.h>

#include <cmath>

#include "lang/embed/plot/markup.hpp"
#include "lang/embed/report/figures.hpp"
#include "lang/embed/report/phrases.hpp"
#include "lang/embed/report/sections.hpp"
#include "lang/embed/wording.hpp"

namespace prox {
namespace {

std::string promise_of(const Outcome& result, double tol) {
  if (!result.status) return "Nothing was solved, because of the errors below.";
  const std::string tolerance = std::isnan(tol) ? "the tolerance" : number_text(tol);
  const auto unfinished = [&](std::string_view cause) {
    return fmt::format("{} This is the best point so far, and it may be far from the optimum.{}", cause,
                       std::isnan(result.bound) ? "" : " The bound is still proven.");
  };
  switch (*result.status) {
    case Status::optimal:
      return fmt::format(
          "The model is convex. The objective is within {} of the optimum, relative to its size, and any "
          "constraints hold as closely. {}",
          tolerance,
          std::isnan(result.bound) ? "No bound was proven, so a stricter test of the residuals decided."
                                   : "The bound is proven: no feasible point does better.");
    case Status::stationary:
      return "First-order conditions hold here. The model is not proven convex, so a better point may exist.";
    case Status::infeasible:
      return "No point satisfies all the constraints. A certificate proves it.";
    case Status::unbounded:
      return "There is no optimum: a certificate gives a direction along which the objective improves "
             "without end.";
    case Status::iteration_limit:
      return unfinished("The solve reached its limit of iterations.");
    case Status::time_limit:
      return unfinished("The solve ran out of time.");
    case Status::interrupted:
      return unfinished("The solve was interrupted.");
    case Status::stalled:
      return unfinished(fmt::format("The solve stopped improving before it met {}.", tolerance));
  }
  return {};
}

Html headline_numbers(const Outcome& result) {
  if (!result.status) return {};
  Html tiles;
  if (result.status != Status::infeasible && result.status != Status::unbounded) {
    tiles += tile("objective", number_text(result.objective, 10));
    tiles += std::isnan(result.bound)
                 ? tile("bound", "none proven")
                 : tile("bound", number_text(result.bound, 10), "gap " + gap_text(result));
    if (result.status == Status::optimal) tiles += tile("proof", proof_name(result.status, result.bound));
    if (result.violation != 0) tiles += tile("violation", number_text(result.violation, 2));
  }
  const auto [load, compile, solve, write] = result.seconds;
  tiles += tile("method", result.method.empty() ? "presolve" : result.method,
                counted(result.iterations, "iteration"));
  return element("dl.tiles", tiles + tile("time", duration_text(load + compile + solve + write),
                                          "solve " + duration_text(solve)));
}

}  // namespace

Html status_badge(std::optional<Status> status) {
  const bool solved = status && *status <= Status::stationary,
             cut_short = status && *status > Status::unbounded;
  return element(solved      ? "span.badge.good"
                 : cut_short ? "span.badge.warn"
                             : "span.badge.bad",
                 status_name(status));
}

Html status_card(const Outcome& result, double tol) {
  return element("div.card",
                 element("div.status", status_badge(result.status) + element("p", promise_of(result, tol))) +
                     headline_numbers(result) +
                     element_if_any("dl.tiles.apart", scalar_tiles(result.outputs, "output") +
                                                          scalar_tiles(result.params, "parameter")));
}

Html message_cards(const Diagnostics& diagnostics, const Sources& sources) {
  constexpr Index most = 20;
  Html cards;
  for (const auto& [severity, code, message, hint, span] :
       std::span(diagnostics).first(std::min(std::ssize(diagnostics), most))) {
    std::string heading(severity_name(severity));
    if (span.file < sources.size()) {
      heading += fmt::format(", line {}", locate(sources[span.file].text, span.begin).line);
      if (span.file > 0) heading += " of " + sources[span.file].path;
    }
    cards += element(severity == Severity::error ? "div.card.message.bad" : "div.card.message.warn",
                     element("b", heading + ": ") + shortened(message, 2000) +
                         element_if_any("p.note", shortened(hint, 2000)));
  }
  return cards + more_note(std::ssize(diagnostics) - most, "message");
}

}  // namespace prox
