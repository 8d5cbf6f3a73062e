#include "lang/check/curvature/blame.hpp"

#include <fmt/core.h>

#include "lang/syntax/excerpt.hpp"

namespace prox {
namespace {

constexpr std::string_view local_hint =
    "write `minimize locally` (or `maximize locally`) to look for a stationary point";

std::string_view bend_name(Bend bend) {
  return bend == bend_up ? "convex" : bend == bend_down ? "concave" : "affine";
}

bool contains(SourceSpan outer, SourceSpan inner) {
  return outer.file == inner.file && outer.begin <= inner.begin && inner.end <= outer.end;
}

// One entry of a node, with the weight that it has in the expression where the search began.
struct Suspect {
  NodeId node = -1;
  Index entry = 0;
  double weight = 1;
};

class Inquiry {
 public:
  Inquiry(Nodes nodes, const Curvatures& curvatures, const Sources& sources)
      : nodes_(nodes), curvatures_(curvatures), sources_(sources) {}

  Diagnostic explain(const Demand& demand) const {
    Suspect suspect = offending_term(demand.node, demand.allowed);
    if (curvatures_[suspect.node].all != bend_any || is_linear(nodes_, nodes_[suspect.node])) {
      return wrong_way(suspect, demand);
    }
    // Go down while an argument is itself neither convex nor concave, for a reason of its own.
    for (bool deeper = true; deeper;) {
      deeper = false;
      for (const NodeId input : nodes_[suspect.node].inputs) {
        const NodeId inner = unknown_term(input);
        if (inner < 0) continue;
        suspect = {inner};
        deeper = true;
        break;
      }
    }
    return unknown(nodes_[suspect.node]);
  }

 private:
  bool offends(const Suspect& suspect, Bend allowed) const {
    if (allowed == bend_none) return !curvatures_.fits(suspect.node, bend_none);
    return (weighted(curvatures_[suspect.node][suspect.entry], suspect.weight) & ~allowed) != 0;
  }

  // Follows one offending entry down through the linear nodes.
  Suspect offending_term(NodeId root, Bend allowed) const {
    Suspect suspect{root};
    while (suspect.entry + 1 < nodes_[root].shape.size() && !offends(suspect, allowed)) ++suspect.entry;
    while (is_linear(nodes_, nodes_[suspect.node])) {
      std::optional<Suspect> next;
      for (const LinearPart& part : linear_parts(nodes_, nodes_[suspect.node]).parts) {
        if (next || curvatures_.fits(part.input, bend_none)) continue;
        if (allowed == bend_none) next = {part.input};
        for_each_entry(*part.map, [&](Index row, Index col, double value) {
          const Suspect candidate{part.input, col, suspect.weight * value};
          if (!next && part.first + row == suspect.entry && offends(candidate, allowed)) next = candidate;
        });
      }
      if (!next) break;
      suspect = *next;
    }
    return suspect;
  }

  // A nonlinear term of the expression that is neither convex nor concave, or -1.
  NodeId unknown_term(NodeId id) const {
    while (curvatures_[id].all == bend_any && is_linear(nodes_, nodes_[id])) {
      const auto& inputs = nodes_[id].inputs;
      const auto found =
          std::ranges::find_if(inputs, [&](NodeId input) { return curvatures_[input].all == bend_any; });
      if (found == inputs.end()) return -1;
      id = *found;
    }
    return curvatures_[id].all == bend_any ? id : -1;
  }

  // A rewritten node has the span of the whole spelling, which may bend the other way: x .* log(x) is
  // -entr(x).
  bool is_written_as_named(const Node& node) const {
    if (node.kind != NodeKind::call) return false;
    return quoted_text(sources_, node.span).starts_with(fmt::format("`{}(", node.call->builtin->name));
  }

  Diagnostic wrong_way(const Suspect& suspect, const Demand& demand) const {
    const Node& node = nodes_[suspect.node];
    const std::string text = quoted_text(sources_, node.span);
    const Bend own = curvatures_[suspect.node].all;
    const SourceSpan span = contains(demand.statement, node.span) ? node.span : demand.statement;
    if (demand.allowed == bend_none) {
      return error(span, fmt::format("{} is not affine, and {}", text, demand.rule),
                   fmt::format("an inequality may do in place of an equality; or {}", local_hint));
    }
    if (own == bend_any) {
      return error(
          span, fmt::format("the signs of the weights in {} could not be checked, and {}", text, demand.rule),
          std::string(local_hint));
    }
    const std::string_view result = bend_name(flipped(demand.allowed));
    if (suspect.weight < 0 && is_written_as_named(node)) {
      return error(span,
                   fmt::format("{} is {}, but its negative weight ({:g}) makes it {}, and {}", text,
                               bend_name(own), suspect.weight, result, demand.rule),
                   fmt::format("check the sign of the weight; or {}", local_hint));
    }
    return error(span, fmt::format("{} makes a {} term here, and {}", text, result, demand.rule),
                 fmt::format("check the term's sign and the direction of the statement; or {}", local_hint));
  }

  Diagnostic unknown(const Node& node) const {
    const std::string text = quoted_text(sources_, node.span);
    if (node.kind == NodeKind::divide) {
      return error(
          node.span, fmt::format("{} divides by a variable, and is not provably convex or concave", text),
          fmt::format("a constant over t is convex once t >= 0 is a constraint (or write inv_pos(t)), and so "
                      "is a square over t; otherwise {}",
                      local_hint));
    }
    if (node.kind != NodeKind::call) {
      return error(
          node.span, fmt::format("{} is a product of variables, which is neither convex nor concave", text),
          fmt::format("one factor must be constant, or the quadratic as a whole semidefinite; otherwise {}",
                      local_hint));
    }
    const Form& form = *node.call->form;
    if (form.curvature != Curvature::unknown) return bad_argument(node);
    return error(node.span,
                 fmt::format("{} is neither convex nor concave{}{}", text, form.caveat.empty() ? "" : ": ",
                             form.caveat),
                 std::string(local_hint));
  }

  Diagnostic bad_argument(const Node& node) const {
    const Call& call = *node.call;
    const Form& form = *call.form;
    std::size_t k = 0;
    const auto input = [&] { return call.nodes[form.inputs[k]]; };
    while (input() < 0 || curvatures_.fits(input(), allowed_bend(form, k))) ++k;
    const Bend allowed = allowed_bend(form, k);
    const Bend found = curvatures_[input()].all;
    const std::string_view direction = allowed == bend_none                               ? "not monotone"
                                       : form.monotonicity[k] == Monotonicity::increasing ? "increasing"
                                                                                          : "decreasing";
    const std::string_view own = bend_name(bend_of(form.curvature));
    return error(
        node.span,
        fmt::format("{} is not provably convex or concave: {} is {} and {} here, so its argument must be {}, "
                    "but {} is {}",
                    quoted_text(sources_, node.span), call.builtin->name, own, direction, bend_name(allowed),
                    quoted_text(sources_, nodes_[input()].span),
                    found == bend_any    ? "neither convex nor concave"
                    : found == bend_none ? "not"
                                         : bend_name(found)),
        fmt::format("{}{}",
                    allowed == bend_none
                        ? "a known sign, as from pos(...) or a bound, may make it monotone; otherwise "
                        : "",
                    local_hint));
  }

  static Diagnostic error(SourceSpan span, std::string message, std::string hint) {
    return {Severity::error, "not-convex", std::move(message), std::move(hint), span};
  }

  Nodes nodes_;
  const Curvatures& curvatures_;
  const Sources& sources_;
};

}  // namespace

Diagnostic blame(Nodes nodes, const Curvatures& curvatures, const Sources& sources, const Demand& demand) {
  return Inquiry(nodes, curvatures, sources).explain(demand);
}

std::string quoted_text(const Sources& sources, SourceSpan span) {
  const std::string text = excerpt(sources, span);
  return text.empty() ? "this expression" : fmt::format("`{}`", text);
}

}  // namespace prox
