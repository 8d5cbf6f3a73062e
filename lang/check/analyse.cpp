#include "lang/check/analyse.hpp"

#include <fmt/core.h>

#include "lang/check/curvature/blame.hpp"
#include "lang/check/curvature/symmetry.hpp"
#include "lang/check/spellings/respell.hpp"
#include "solver/linalg/matrix_algebra.hpp"

namespace prox {
namespace {

void report_once(Diagnostics& diagnostics, Diagnostic diagnostic) {
  const auto repeats = [&](const Diagnostic& other) {
    return other.span == diagnostic.span && other.code == diagnostic.code;
  };
  if (std::ranges::none_of(diagnostics, repeats)) diagnostics.push_back(std::move(diagnostic));
}

// Takes away an end of a chain that holds nothing back, as in -inf <= norm2(x) <= 1.
void drop_infinite_end(const Builder& builder, Relation& relation) {
  if (relation.lower < 0 || relation.upper < 0 || builder.is_affine(relation.middle)) return;
  const auto is_all = [&](NodeId end, double value) {
    const Node& node = builder[end];
    const bool gives_shape = !node.shape.is_scalar() && node.shape != builder[relation.middle].shape;
    return node.kind == NodeKind::constant && !gives_shape && entries_of(node.value).is(value);
  };
  if (is_all(relation.lower, -infinity)) {
    relation.lower = -1;
  } else if (is_all(relation.upper, infinity)) {
    relation.upper = -1;
  }
}

std::vector<Demand> demands_of(const Relation& relation, SourceSpan span) {
  constexpr std::string_view smaller = "a convex constraint needs its smaller side to be convex";
  constexpr std::string_view larger = "a convex constraint needs its larger side to be concave";
  constexpr std::string_view equality = "an equality is convex only between affine expressions";
  if (relation.kind == Relation::Kind::equal) {
    return {{relation.middle, bend_none, span, equality}, {relation.upper, bend_none, span, equality}};
  }
  if (relation.kind != Relation::Kind::between) {
    return {{relation.middle, bend_none, span, "`in` is a convex constraint only on an affine expression"}};
  }
  if (relation.lower < 0)
    return {{relation.middle, bend_up, span, smaller}, {relation.upper, bend_down, span, larger}};
  if (relation.upper < 0)
    return {{relation.middle, bend_down, span, larger}, {relation.lower, bend_up, span, smaller}};
  return {{relation.middle, bend_none, span, "a chain is convex only with an affine middle"},
          {relation.lower, bend_up, span, smaller},
          {relation.upper, bend_down, span, larger}};
}

// The first demand that fails in each statement.
std::vector<Demand> unmet_demands(const Builder& builder, const Statements& statements) {
  const Graph& graph = builder.written();
  const auto fails = [&](const Demand& demand) {
    return !builder.curvatures().fits(demand.node, demand.allowed);
  };
  std::vector<Demand> unmet;
  const Demand objective{statements.objective, graph.maximize ? bend_down : bend_up, graph.objective_span,
                         graph.maximize ? "`maximize` needs a concave objective for the model to be convex"
                                        : "`minimize` needs a convex objective"};
  if (fails(objective)) unmet.push_back(objective);
  for (const Constraint& constraint : statements.constraints) {
    for (const Relation& relation : constraint.relations) {
      const std::vector<Demand> demands = demands_of(relation, constraint.span);
      const auto found = std::ranges::find_if(demands, fails);
      if (found == demands.end()) continue;
      unmet.push_back(*found);
      break;
    }
  }
  return unmet;
}

// The argument of a call that must be a symmetric matrix, or -1.
NodeId symmetric_argument(const Node& node) {
  for (const std::string_view name : {"lambda_max", "lambda_min", "log_det", "tr_inv"}) {
    if (is_call(node, name)) return node.call->nodes[0];
  }
  return is_call(node, "matrix_frac") ? node.call->nodes[1] : -1;
}

void check_symmetry(const Graph& graph, const Sources& sources, Diagnostics& diagnostics) {
  constexpr std::string_view hint =
      "declare the variable `symmetric`, or write (X + X') / 2 for the symmetric part";
  std::set<NodeId> constrained;
  for (const Constraint& constraint : graph.constraints) {
    for (const Relation& relation : constraint.relations) {
      if (relation.kind != Relation::Kind::psd || is_symmetric(graph, relation.middle)) continue;
      constrained.insert(relation.middle);
      report_once(diagnostics,
                  {Severity::warning, "not-symmetric",
                   "this matrix is not symmetric by construction, so `in psd` also constrains it to be",
                   std::string(hint), constraint.span});
    }
  }
  for (const Node& node : graph.nodes) {
    const NodeId matrix = symmetric_argument(node);
    if (matrix < 0 || constrained.contains(matrix) || is_symmetric(graph, matrix)) continue;
    report_once(
        diagnostics,
        {Severity::error, "not-symmetric",
         fmt::format("{} needs a symmetric matrix, and the one in {} is not symmetric by construction",
                     node.call->builtin->name, quoted_text(sources, node.span)),
         std::string(hint), node.span});
  }
}

// `locally` allows products of variables everywhere but in a set, for which there is no method.
void check_members(const Graph& graph, Diagnostics& diagnostics) {
  std::vector<bool> multiplies(graph.nodes.size());
  for (std::size_t id = 0; id < graph.nodes.size(); ++id) {
    const Node& node = graph.nodes[id];
    const bool is_binary =
        node.kind == NodeKind::multiply || node.kind == NodeKind::divide || node.kind == NodeKind::product;
    multiplies[id] = (is_binary && !is_linear(graph.nodes, node)) ||
                     std::ranges::any_of(node.inputs, [&](NodeId input) { return multiplies[input]; });
  }
  for (const Constraint& constraint : graph.constraints) {
    for (const Relation& relation : constraint.relations) {
      const bool is_set = relation.kind == Relation::Kind::psd || relation.kind == Relation::Kind::simplex;
      if (!is_set || !multiplies[relation.middle]) continue;
      report_once(diagnostics,
                  {Severity::error, "not-affine",
                   "`in` takes no product or quotient of variables, even under `locally`",
                   "put a new variable in the set, and make it equal to this with ==", constraint.span});
    }
  }
}

// Moves the nodes that the statements reach out of the builder, and numbers them afresh.
std::vector<Node> take_reachable(Builder& builder, Statements& statements) {
  const std::vector<NodeId*> roots = statements.roots();
  std::vector<NodeId> ids(roots.size());
  std::ranges::transform(roots, ids.begin(), [](const NodeId* root) { return *root; });
  const std::vector<NodeId> kept = reachable_from(builder.nodes(), std::move(ids));
  std::vector<NodeId> new_ids(kept.back() + 1, -1);
  std::vector<Node> nodes;
  nodes.reserve(kept.size());
  for (const NodeId id : kept) {
    new_ids[id] = static_cast<NodeId>(nodes.size());
    Node& node = nodes.emplace_back(builder.take(id));
    for (NodeId& input : node.inputs) input = new_ids[input];
    if (!node.call) continue;
    for (NodeId& argument : node.call->nodes) argument = argument < 0 ? argument : new_ids[argument];
  }
  for (NodeId* root : roots) *root = new_ids[*root];
  return nodes;
}

// A distance inside a model that is not convex, as in (norm2(x - a) - d)^2, is as smooth as the square root
// that it may have been written with: everywhere but at one point.
void count_distances_as_smooth(std::vector<Node>& nodes) {
  std::vector<bool> smooth(nodes.size());
  for (std::size_t id = 0; id < nodes.size(); ++id) {
    Node& node = nodes[id];
    const bool has_kink =
        node.call && !is_linear(nodes, node) && !node.call->form->smooth && !is_call(node, "norm2");
    smooth[id] = !has_kink && std::ranges::all_of(node.inputs, [&](NodeId input) { return smooth[input]; });
    if (node.curvature == Curvature::unknown) node.smooth = smooth[id];
  }
}

}  // namespace

bool analyse(Graph& graph, const Sources& sources, Diagnostics& diagnostics) {
  Diagnostics found;
  Builder builder(graph, found);
  Statements statements = respell(builder);
  if (found.empty()) {
    for (Constraint& constraint : statements.constraints) {
      for (Relation& relation : constraint.relations) {
        if (relation.kind == Relation::Kind::between) drop_infinite_end(builder, relation);
      }
    }
    const std::vector<Demand> unmet = unmet_demands(builder, statements);
    graph.convex = unmet.empty();
    for (std::size_t k = 0; k < unmet.size() && !graph.locally; ++k) {
      report_once(found, blame(builder.nodes(), builder.curvatures(), sources, unmet[k]));
    }
    for (const auto& [span, meaning] : builder.recognitions()) {
      graph.rewrites.push_back(fmt::format("{} is read as {}", quoted_text(sources, span), meaning));
    }

    graph.nodes = take_reachable(builder, statements);
    graph.objective = statements.objective;
    graph.constraints = std::move(statements.constraints);
    if (!graph.convex) count_distances_as_smooth(graph.nodes);
    if (!graph.convex && graph.locally) check_members(graph, found);
    check_symmetry(graph, sources, found);
  }
  diagnostics.insert(diagnostics.end(), found.begin(), found.end());
  return std::ranges::none_of(
      found, [](const Diagnostic& diagnostic) { return diagnostic.severity == Severity::error; });
}

bool is_symmetric(const Graph& graph, NodeId node) {
  return is_symmetric(graph.nodes, graph.variables, node);
}

}  // namespace prox
