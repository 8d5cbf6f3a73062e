#include "lang/embed/resolve/prepared.hpp"

#include <numeric>

#include "lang/check/analyse.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/methods/active_set/resume.hpp"

namespace prox {
namespace {

bool is_plainly_linear(const Graph& graph, const Node& node) {
  const auto is_constant = [&](int k) { return graph.nodes[node.inputs[k]].kind == NodeKind::constant; };
  if (node.kind == NodeKind::divide) return is_constant(1);
  if (node.kind == NodeKind::multiply || node.kind == NodeKind::product)
    return is_constant(0) || is_constant(1);
  constexpr std::string_view linear_calls[] = {"sum", "mean", "diff", "cumsum"};
  return node.kind != NodeKind::call || std::ranges::count(linear_calls, node.call->builtin->name) > 0;
}

// Of the graph as written, before its constraints are respelt in other units.
bool has_affine_constraints(const Graph& graph) {
  std::vector<bool> affine;
  for (const Node& node : graph.nodes) {
    affine.push_back(is_plainly_linear(graph, node) &&
                     std::ranges::all_of(node.inputs, [&](NodeId input) { return affine[input]; }));
  }
  const auto is_affine = [&](const Relation& relation) {
    return relation.kind != Relation::Kind::psd &&
           std::ranges::all_of(std::array{relation.lower, relation.middle, relation.upper},
                               [&](NodeId side) { return side < 0 || affine[side]; });
  };
  return std::ranges::all_of(graph.constraints, [&](const Constraint& each) {
    return std::ranges::all_of(each.relations, is_affine);
  });
}

// Makes the inputs the last of the graph's variables.
std::vector<Prepared::Input> move_inputs_last(Graph& graph, const std::set<std::string>& names) {
  std::vector<std::size_t> order(graph.variables.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_partition(order,
                                [&](std::size_t v) { return !names.contains(graph.variables[v].name); });
  std::vector<Prepared::Input> inputs;
  std::vector<Variable> variables;
  std::vector<Index> new_place(order.size());
  for (const std::size_t v : order) {
    new_place[v] = std::ssize(variables);
    const Variable& variable = variables.emplace_back(std::move(graph.variables[v]));
    if (names.contains(variable.name)) inputs.push_back({variable.name, variable.shape, v});
  }
  graph.variables = std::move(variables);
  for (Node& node : graph.nodes) {
    if (node.kind == NodeKind::variable) node.variable = new_place[node.variable];
  }
  return inputs;
}

// With its inputs as variables a model may lose structure, as when the radius of a ball is one.
// A textbook method is meant to see the model as it was written.
bool is_as_good(const Planned& own, const Planned& usual) {
  return !own.plan.chosen.empty() && own.form.problem.size == usual.form.problem.size &&
         own.plan.chosen[0].method == usual.plan.chosen[0].method && !own.plan.chosen[0].method->textbook;
}

}  // namespace

const Matrix* plain_binding(const Bindings& bindings, const std::string& name) {
  const Matrix* matrix = nullptr;
  if (const auto data = bindings.data.find(name); data != bindings.data.end()) {
    matrix = std::get_if<Matrix>(&data->second);
  } else if (const auto param = bindings.params.find(name); param != bindings.params.end()) {
    matrix = std::get_if<Matrix>(&param->second);
  }
  return matrix != nullptr && !matrix->is_sparse() ? matrix : nullptr;
}

std::unique_ptr<Prepared> Prepared::of(Checker& checker, Bindings bindings, std::set<std::string> inputs,
                                       const Planned& usual, const Options& options) {
  if (!usual.form.problem.convex) return nullptr;
  bindings.as_variables = std::move(inputs);
  CheckedModel checked = checker.check(bindings);
  if (!checked.complete || !checked.diagnostics.empty()) return nullptr;
  Graph& graph = checked.graph;
  const bool affine = has_affine_constraints(graph);
  std::vector<Input> moved = move_inputs_last(graph, bindings.as_variables);
  Diagnostics diagnostics;
  if (moved.size() != bindings.as_variables.size() || !analyse(graph, checker.sources(), diagnostics) ||
      !diagnostics.empty() || !graph.convex)
    return nullptr;
  ShiftLog log;
  std::optional<NormalForm> form = normalise_with_inputs(graph, std::ssize(moved), log);
  if (!form) return nullptr;
  graph.variables.resize(form->placements.size());

  Prepared prepared{std::move(checked), {std::move(*form)}, std::move(log), std::move(moved), affine};
  if (!prepared.move_to(bindings)) return nullptr;
  prepared.planned.plan = make_plan(prepared.planned.form.problem, options);
  if (!is_as_good(prepared.planned, usual)) return nullptr;
  return std::make_unique<Prepared>(std::move(prepared));
}

bool Prepared::move_to(const Bindings& bindings) {
  std::vector<double> entries;
  for (Input& input : inputs) {
    const Matrix* given = plain_binding(bindings, input.name);
    if (given == nullptr || given->shape() != input.shape || !all_finite(*given)) return false;
    input.value = to_dense(*given);
    entries.insert(entries.end(), input.value.values().begin(), input.value.values().end());
    const auto param = std::ranges::find(checked.params, input.name, &NamedValue::name);
    if (param != checked.params.end()) param->value = input.value;
  }
  return shift_form(planned.form, log, entries);
}

std::vector<Matrix> Prepared::with_inputs(const std::vector<Matrix>& variables) const {
  std::vector<Matrix> all = variables;
  for (const Input& input : inputs) all.insert(all.begin() + static_cast<Index>(input.place), input.value);
  return all;
}

Solution solve_again(Planned& planned, bool plan_is_hint, const Options& options, Cache& cache,
                     const Iterate* warm) {
  const Problem& problem = planned.form.problem;
  if (warm != nullptr) {
    if (std::optional<Solution> resumed = resume_active_set(problem, planned.plan, options, cache, *warm))
      return std::move(*resumed);
  }
  if (plan_is_hint) {
    Plan plan = make_plan(problem, options);
    if (plan.chosen.empty()) throw NoPlan();
    planned.plan = std::move(plan);
  }
  return solve(problem, planned.plan, options, cache, warm);
}

}  // namespace prox
