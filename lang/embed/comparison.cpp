#include "lang/embed/comparison.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "prox/source.hpp"
#include "solver/driver/method.hpp"

namespace prox {
namespace {

// A textbook method's bound on F(xₖ) - F*, from R and the steps that it took. Under backtracking the least
// step so far stands for 1/L.
class Theorem {
 public:
  explicit Theorem(std::string method) : method_(std::move(method)) {}

  std::string formula() const {
    if (method_ == "fista") return "2LR²/(k + 1)²";
    if (method_ == "subgradient") return "(R² + Σα²‖g‖²)/2Σα";
    return method_ == "proximal-point" ? "R²/2ηk" : "LR²/2k";
  }

  double after(const Progress& step, double squared_distance) {
    const auto k = static_cast<double>(step.iteration);
    least_step_ = std::min(least_step_, step.step);
    steps_ += step.step;
    squares_ += std::pow(step.step * step.gradient_mapping, 2);
    if (method_ == "fista") return 2 * squared_distance / (least_step_ * (k + 1) * (k + 1));
    if (method_ == "subgradient") return (squared_distance + squares_) / (2 * steps_);
    return squared_distance / (2 * least_step_ * k);
  }

 private:
  std::string method_;
  double least_step_ = infinity;
  double steps_ = 0;
  double squares_ = 0;
};

Pipeline copy_of(Pipeline& model) {
  Pipeline copy(model.sources()[0]);
  copy.bindings() = model.bindings();
  return copy;
}

bool is_textbook(const std::string& name) {
  const auto method = std::ranges::find(methods(), name, &Method::name);
  return method != methods().end() && method->textbook;
}

// The method knows when its settings void its theorem, as a step above 1/L does.
bool has_promise(Pipeline& model, const Settings& settings) {
  const Explanation explanation = model.explain(settings);
  if (!explanation.complete || !explanation.convex) return false;
  return std::ranges::any_of(explanation.chosen[0].facts, [](const auto& fact) {
    return fact.first == "rate" && !fact.second.starts_with("none");
  });
}

// The reference solution in the coordinates that a textbook method works in: row 0 of a run that starts
// there.
std::vector<double> solution_as_seen(Pipeline& model, const Outcome& reference, Settings settings) {
  Start start;
  for (const NamedValue& variable : reference.variables) start.variables[variable.name] = variable.value;
  model.start_from(std::move(start));
  settings["max_iter"] = 0.0;
  std::vector<double> x;
  model.solve({.settings = std::move(settings),
               .on_progress = [&](const Progress& row) { x.assign(row.x.begin(), row.x.end()); },
               .trace = true});
  return x;
}

double squared_distance(ConstSpan a, ConstSpan b) {
  if (a.size() != b.size()) return not_a_number;
  double total = 0;
  for (std::size_t i = 0; i < a.size(); ++i) total += (a[i] - b[i]) * (a[i] - b[i]);
  return total;
}

ComparedRun run_entrant(Pipeline& model, const Outcome& reference, const Entrant& entrant, Request request) {
  const auto& method = std::get<std::string>(entrant.settings.at("method"));
  ComparedRun run{entrant.label};
  Theorem theorem(method);
  std::vector<double> solution;
  if (is_textbook(method) && reference.status == Status::optimal && has_promise(model, entrant.settings)) {
    run.theorem = theorem.formula();
    solution = solution_as_seen(model, reference, entrant.settings);
  }
  double from_start = not_a_number;
  request.settings = entrant.settings;
  request.trace = true;
  request.on_progress = [&](const Progress& row) {
    run.rows.push_back({row.iteration, row.seconds, row.prox_calls, row.objective});
    if (run.theorem.empty()) return;
    if (row.iteration == 0) from_start = squared_distance(row.x, solution);
    if (row.iteration > 0) run.rows.back().promise = theorem.after(row, from_start);
  };
  run.result = copy_of(model).solve(request);
  return run;
}

// Only a run as feasible as the reference can improve on it.
double best_objective(const Comparison& comparison, bool maximize) {
  double best = comparison.reference.objective;
  for (const ComparedRun& run : comparison.runs) {
    const double objective = run.result.objective;
    const bool better = maximize ? objective > best : objective < best;
    if (better && run.result.violation <= comparison.reference.violation) best = objective;
  }
  return best;
}

double effort_of(const ComparedRun::Row& row, Effort effort) {
  if (effort == Effort::seconds) return row.seconds;
  return static_cast<double>(effort == Effort::iterations ? row.iteration : row.prox_calls);
}

}  // namespace

std::vector<Entrant> entrants_that_apply(Pipeline& model, const Settings& settings,
                                         Diagnostics& diagnostics) {
  Settings automatic = settings;
  automatic["method"] = "auto";
  if (Diagnostics found = model.check(automatic); has_errors(found)) {
    diagnostics.insert(diagnostics.end(), found.begin(), found.end());
    return {};
  }
  std::vector<Entrant> entrants;
  for (const bool textbook : {true, false}) {
    for (const Method& method : methods()) {
      Entrant entrant{std::string(method.name), settings};
      entrant.settings["method"] = entrant.label;
      if (method.textbook != textbook || has_errors(model.check(entrant.settings))) continue;
      entrants.push_back(std::move(entrant));
    }
  }
  return entrants;
}

Comparison compare(Pipeline& model, const std::vector<Entrant>& entrants, const Request& request) {
  Request tight = request;
  tight.settings["method"] = "auto";
  tight.settings["tol"] = 1e-10;
  Comparison comparison{model.solve(tight)};
  if (comparison.reference.variables.empty()) return comparison;
  if (comparison.reference.status ==
      Status::stalled) {  // short of the tight tolerance, but perhaps of no other
    tight.settings["tol"] = 1e-6;
    comparison.reference = model.solve(tight);
  }
  for (const Entrant& entrant : entrants) {
    if (request.cancelled && request.cancelled()) break;
    comparison.runs.push_back(run_entrant(model, comparison.reference, entrant, request));
  }
  comparison.optimum = best_objective(comparison, model.explain(tight.settings).maximize);
  return comparison;
}

std::vector<std::vector<std::string>> comparison_cells(const Comparison& comparison) {
  const auto brief = [](double value) { return std::isfinite(value) ? fmt::format("{:.2e}", value) : "-"; };
  std::vector<std::vector<std::string>> cells{
      {"method", "status", "steps", "proxes", "seconds", "off optimum", "theorem"}};
  for (const ComparedRun& run : comparison.runs) {
    const ComparedRun::Row last = run.rows.empty() ? ComparedRun::Row{} : run.rows.back();
    cells.push_back({run.label, std::string(status_name(run.result.status)),
                     std::to_string(run.result.iterations),
                     last.prox_calls > 0 ? std::to_string(last.prox_calls) : "-",
                     fmt::format("{:.4f}", run.result.seconds.solve),
                     brief(std::abs(run.result.objective - comparison.optimum)), brief(last.promise)});
  }
  return cells;
}

Chart convergence_chart(const Comparison& comparison, Effort effort) {
  const char* unit = effort == Effort::iterations ? "steps"
                     : effort == Effort::seconds  ? "seconds"
                                                  : "prox calls";
  Chart chart{.x = {unit, true}, .y = {"|objective - optimum|", true}};
  const double rounding = 4 * epsilon * std::abs(comparison.optimum);
  int colour = 0;
  for (const ComparedRun& run : comparison.runs) {
    Series gaps{run.label, {}, colour}, promises{run.theorem, {}, colour, true};
    for (const ComparedRun::Row& row : run.rows) {
      if (effort_of(row, effort) == 0) continue;
      gaps.points.push_back(
          {effort_of(row, effort), std::max(std::abs(row.objective - comparison.optimum), rounding)});
      if (row.promise > 0) promises.points.push_back({effort_of(row, effort), row.promise});
    }
    if (gaps.points.empty()) continue;
    chart.series.push_back(std::move(gaps));
    if (!promises.points.empty()) chart.series.push_back(std::move(promises));
    ++colour;
  }
  return chart;
}

}  // namespace prox
