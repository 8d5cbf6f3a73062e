// Explains why an expression does not bend as it must.
#pragma once

#include "lang/check/curvature/curvature.hpp"

namespace prox {

// An expression that must be convex, concave or affine, and why.
struct Demand {
  NodeId node = -1;
  Bend allowed = bend_none;
  SourceSpan statement;
  std::string_view rule;  // "minimize needs a convex objective"
};

// The error for a demand that is not met: it points at the smallest subexpression that breaks a rule.
Diagnostic blame(Nodes nodes, const Curvatures& curvatures, const Sources& sources, const Demand& demand);

// The text of a span on one line, shortened if long, in backquotes.
std::string quoted_text(const Sources& sources, SourceSpan span);

}  // namespace prox
