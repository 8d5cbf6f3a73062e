// The sections of a page. Each gives nothing where it has nothing to tell.
#pragma once

#include <span>

#include "lang/embed/explanation.hpp"
#include "lang/embed/report/findings.hpp"
#include "lang/embed/report/html.hpp"

namespace prox {

// The status, what it promises, and the main numbers, with the scalar outputs and parameters. `tol` may be
// NaN.
Html status_card(const Outcome& result, double tol);
Html status_badge(std::optional<Status> status);
Html message_cards(const Diagnostics& diagnostics, const Sources& sources);

Html constraints_section(const Findings& findings, const Sources& sources);
Html convergence_section(std::span<const Progress> trace, const Outcome& result, double tol);
// The text, with each term marked by its role, and the places of errors.
Html model_section(const Explanation& explanation, const Diagnostics& diagnostics, const Sources& sources);
// `used` is the method of the result.
Html plan_section(const Explanation& explanation, const std::string& used);

}  // namespace prox
