// From a solution or a plan back to the model's own terms.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "lang/embed/stages.hpp"
#include "lang/embed/wording.hpp"
#include "lang/syntax/excerpt.hpp"
#include "solver/linalg/matrix_algebra.hpp"
#include "solver/problem/composite.hpp"

namespace prox {
namespace {

constexpr std::size_t most_named = 8;

std::string abridged(std::vector<std::string> items) {
  if (items.size() > most_named) {
    const std::size_t more = items.size() - most_named + 1;
    items.resize(most_named);
    items.back() = fmt::format("{} more", more);
  }
  return listed(items);
}

std::string with_line(const std::string& text, SourceSpan span, const Sources& sources) {
  return fmt::format("'{}' (line {})", text, locate(sources[span.file].text, span.begin).line);
}

// In the order of the text, and each once.
void put_in_order(std::vector<SourceSpan>& spans) {
  std::ranges::sort(spans, {}, [](SourceSpan span) { return std::tuple(span.file, span.begin, span.end); });
  spans.erase(std::unique(spans.begin(), spans.end()), spans.end());
}

Diagnostic infeasibility(const Graph& graph, const NormalForm& form, const Iterate& ray,
                         const Sources& sources) {
  std::vector<SourceSpan> spans;
  bool through_domain = false;
  for (const Origin& origin : conflicting_origins(form, ray)) {
    through_domain = through_domain || origin.constraint < 0;
    spans.push_back(origin.constraint < 0 ? origin.span : graph.constraints[origin.constraint].span);
  }
  put_in_order(spans);
  std::vector<std::string> names(spans.size());
  for (std::size_t i = 0; i < std::min(spans.size(), most_named); ++i) {
    names[i] = with_line(excerpt(sources, spans[i]), spans[i], sources);
  }
  const std::string culprits = spans.empty() ? "the constraints" : abridged(names);
  return {Severity::error, "infeasible",
          fmt::format("no point satisfies {}{}", culprits, spans.size() == 1 ? "" : " together"),
          through_domain ? "a term of the objective holds its argument to its domain, as log(x) does to x > 0"
                         : "loosen or remove a constraint named here",
          spans.empty() ? graph.objective_span : spans[0]};
}

// A method's direction also moves variables that were merely still on their way to their best values.
std::vector<Index> variables_that_must_move(const NormalForm& form, Iterate ray) {
  constexpr std::size_t most_tried = 50;
  const std::vector<Index> moving = moving_variables(form, ray);
  Certificate certificate(form.problem, Options().tol);
  for (std::size_t i = 0; i < std::min(moving.size(), most_tried); ++i) {
    Vector fewer = ray.x;
    fewer.segment(form.placements[moving[i]].first, form.placements[moving[i]].size).setZero();
    if (certificate.proves_unbounded(fewer)) ray.x = std::move(fewer);
  }
  return moving_variables(form, ray);
}

Diagnostic unboundedness(const Graph& graph, const NormalForm& form, const Iterate& ray,
                         const Sources& sources) {
  const std::vector<Index> moving = variables_that_must_move(form, ray);
  std::vector<std::string> names(moving.size());
  for (std::size_t i = 0; i < std::min(moving.size(), most_named); ++i) {
    const Variable& variable = graph.variables[moving[i]];
    names[i] = with_line(variable.name, variable.span, sources);
  }
  return {Severity::error, "unbounded",
          fmt::format("the objective {} without end along a direction that moves {}",
                      graph.maximize ? "rises" : "falls", names.empty() ? "the variables" : abridged(names)),
          "add a bound or a penalty, or check the signs in the objective", graph.objective_span};
}

// A variable of which only a few entries run away is named by those entries.
Diagnostic no_minimum(const Graph& graph, const NormalForm& form, const Iterate& ray) {
  constexpr Index most_entries = 4;
  const std::vector<Matrix> values = variable_values(graph, form, ray.x);
  std::vector<std::string> names;
  for (std::size_t v = 0; v < values.size(); ++v) {
    const Variable& variable = graph.variables[v];
    const ConstSpan entries = values[v].values();
    const Index count = std::ssize(entries) - std::ranges::count(entries, 0.0), rows = variable.shape.rows;
    if (count > most_entries || (count > 0 && count == std::ssize(entries))) names.push_back(variable.name);
    for (Index k = 0; count <= most_entries && count < std::ssize(entries) && k < std::ssize(entries); ++k) {
      if (entries[k] == 0) continue;
      names.push_back(variable.shape.cols == 1
                          ? fmt::format("{}[{}]", variable.name, k + 1)
                          : fmt::format("{}[{}, {}]", variable.name, k % rows + 1, k / rows + 1));
    }
  }
  return {
      Severity::warning, "no-minimum",
      fmt::format("there seems to be no {}: the objective keeps {} as {} {} without end",
                  graph.maximize ? "maximum" : "minimum", graph.maximize ? "rising" : "falling",
                  names.empty() ? "the variables" : abridged(names), names.size() == 1 ? "grows" : "grow"),
      "add a bound or a penalty on what is named here, and look for data that cannot hold it back, such as a "
      "constant column",
      graph.objective_span};
}

std::vector<Matrix> rows_as_vectors(const Matrix& whole) {
  const Matrix dense = to_dense(whole, Order::by_row);
  std::vector<Matrix> rows(dense.rows());
  for (Index i = 0; i < dense.rows(); ++i) {
    rows[i] = Matrix::dense_view({dense.cols(), 1}, dense.values().data() + i * dense.cols(),
                                 Order::by_column, dense.owner());
  }
  return rows;
}

// A loop that was taken whole is one relation with a row for each pass, or one such for each group of passes.
std::vector<Matrix> by_pass(const Constraint& constraint, std::vector<Matrix> parts) {
  if (constraint.passes.empty()) return parts.size() == 1 ? rows_as_vectors(parts[0]) : std::move(parts);
  std::vector<Matrix> ordered(constraint.passes.size());
  auto pass = constraint.passes.begin();
  for (const Matrix& group : parts) {
    for (Matrix& row : rows_as_vectors(group)) ordered[*pass++] = std::move(row);
  }
  return ordered;
}

std::vector<Dual> named_duals(const Graph& graph, const NormalForm& form, const Iterate& point) {
  std::vector<Index> named;
  for (Index k = 0; k < std::ssize(graph.constraints); ++k) {
    if (!graph.constraints[k].name.empty()) named.push_back(k);
  }
  std::vector<Dual> duals;
  for (std::vector<Matrix>& parts : constraint_multipliers(form, named, point)) {
    const Constraint& constraint = graph.constraints[named[duals.size()]];
    const bool is_list = constraint.looped || parts.size() != 1;
    duals.push_back({constraint.name,
                     constraint.looped ? by_pass(constraint, std::move(parts)) : std::move(parts), is_list});
  }
  return duals;
}

ExplainedTerm explain_term(const Term& term, const NormalForm& form) {
  constexpr const char* parts[] = {"objective", "constraint", "definition"};
  const Traits traits = term.function->traits();
  ExplainedTerm result{.part = parts[static_cast<int>(term.role)],
                       .role = "prox",
                       .function = term.function->name(),
                       .map = term.map->describe(),
                       .prox = traits.has_prox && !traits.smooth ? term.function->prox_name() : "",
                       .size = term.size()};
  for (const Index origin : term.origins) result.origins.push_back(form.origins[origin].span);
  put_in_order(result.origins);
  // Simple bounds join their variable's penalty, which may hold nothing else.
  const auto is_constraint = [&](Index origin) { return form.origins[origin].constraint >= 0; };
  if (term.role == Role::objective && !term.origins.empty() &&
      std::ranges::all_of(term.origins, is_constraint))
    result.part = "constraint";
  return result;
}

std::vector<ExplainedMethod> explain_methods(const std::vector<Candidate>& candidates) {
  std::vector<ExplainedMethod> result;
  result.reserve(candidates.size());
  for (const auto& [method, assessment] : candidates) {
    result.push_back({std::string(method->name), assessment.applies, assessment.reason, assessment.facts});
  }
  return result;
}

}  // namespace

void record_solution(const Graph& graph, const NormalForm& form, const Solution& solution,
                     const Sources& sources, Outcome& result) {
  result.status = solution.status;
  result.iterations = solution.iterations;
  for (const std::string& method : solution.methods)
    result.method += (result.method.empty() ? "" : "+") + method;
  for (const auto& [code, message] : solution.warnings) {
    result.diagnostics.push_back({Severity::warning, code, message, "", graph.objective_span});
  }
  if (solution.status == Status::infeasible || solution.status == Status::unbounded) {
    const auto describe = solution.status == Status::infeasible ? infeasibility : unboundedness;
    result.diagnostics.push_back(describe(graph, form, solution.ray, sources));
    return;
  }
  if (solution.status == Status::stalled && solution.ray.x.size() > 0)
    result.diagnostics.push_back(no_minimum(graph, form, solution.ray));
  const double sign = graph.maximize ? -1 : 1;
  const Verdict& verdict = solution.verdict;
  result.objective = sign * verdict.objective;
  result.bound = std::isfinite(verdict.bound) ? sign * verdict.bound : not_a_number;
  std::vector<Matrix> values = variable_values(graph, form, solution.point.x);
  for (std::size_t k = 0; k < values.size(); ++k) {
    const Variable& variable = graph.variables[k];
    result.variables.push_back({variable.name, std::move(values[k]), variable.dimensions, variable.row_names,
                                variable.col_names, variable.span});
  }
  result.duals = named_duals(graph, form, solution.point);
}

Explanation explain_plan(const Graph& graph, const Planned& planned) {
  const Problem& problem = planned.form.problem;
  const Composite composite = split(problem, Prefer::gradient);
  Explanation result{.complete = true,
                     .convex = graph.convex,
                     .maximize = graph.maximize,
                     .composite = composite.awkward.empty(),
                     .prox = composite.regulariser.empty() ? "" : composite.regulariser.describe(),
                     .rewrites = graph.rewrites,
                     .presolve = planned.plan.presolve,
                     .chosen = explain_methods(planned.plan.chosen),
                     .others = explain_methods(planned.plan.rejected)};
  for (const Placement& placement : planned.form.placements) result.unknowns += placement.size;
  result.auxiliaries = problem.size - result.unknowns;
  for (Index j = 0; j < problem.size && !result.has_linear_term; ++j)
    result.has_linear_term = problem.linear[j] != 0;
  for (const Term& term : problem.terms) result.terms.push_back(explain_term(term, planned.form));
  for (const Index k : composite.smooth) result.terms[k].role = "smooth";
  for (const Index k : composite.awkward) result.terms[k].role = "split";
  result.rewrites.insert(result.rewrites.end(), planned.form.rewrites.begin(), planned.form.rewrites.end());
  return result;
}

}  // namespace prox
