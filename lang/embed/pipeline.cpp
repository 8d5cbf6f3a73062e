// The pipeline: text -parse-> tree -check-> graph -normalise-> problem -plan-> plan -solve-> result.
#include "lang/embed/pipeline.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "lang/check/analyse.hpp"
#include "lang/divided/solving.hpp"
#include "lang/embed/file_guard.hpp"
#include "lang/embed/report/findings.hpp"
#include "lang/embed/resolve/prepared.hpp"
#include "lang/embed/stages.hpp"
#include "lang/embed/stopwatch.hpp"
#include "lang/embed/wording.hpp"
#include "prox/source.hpp"
#include "prox/syntax.hpp"
#include "solver/driver/deadline.hpp"
#include "solver/linalg/threads.hpp"

namespace prox {
namespace {

// That of `option threads = 1`, which can be known before any file is read.
double written_threads(const ast::File& tree) {
  for (const ast::Statement& each : tree.statements) {
    if (each.kind == ast::StatementKind::option && each.name.text == "threads" &&
        each.value.kind == ast::Kind::number)
      return each.value.number;
  }
  return 0;
}

SourceSpan method_span(const CheckedModel& checked, const Settings& settings) {
  const auto written = std::ranges::find(checked.options, "method", &OptionSetting::name);
  if (settings.contains("method")) return nowhere;
  return written != checked.options.end() ? written->value_span : checked.graph.objective_span;
}

void announce(const Request& request, Stage stage) {
  if (request.on_stage) request.on_stage(stage);
}

void connect(const Request& request, bool maximize, Options& options) {
  // A report plots every step, but for batches that would take a pass over all the rows at each.
  options.trace = request.trace || (request.on_findings && options.textbook.batch == 0);
  options.cancelled = request.cancelled;
  if (!request.on_progress) return;
  options.on_progress = [&request, sign = maximize ? -1.0 : 1.0](Progress progress) {
    progress.objective *= sign;
    progress.bound *= sign;
    request.on_progress(progress);
  };
}

void append(const Diagnostics& more, Diagnostics& diagnostics) {
  diagnostics.insert(diagnostics.end(), more.begin(), more.end());
}

// One pass down the pipeline, as far as it has come.
struct Pass {
  std::unique_ptr<Prepared> prepared;  // if it has lent `checked` and `planned`
  CheckedModel checked;
  Options options;
  std::optional<Planned> planned;
  Diagnostics diagnostics;
  std::function<void(const CheckedModel&)> on_checked;
  Deadline* deadline = nullptr;  // null where processes must agree on when to stop
  bool gathered = false;         // divided rows were, and so the pass must begin again
};

Diagnostic out_of_memory(const Pass& pass) {
  std::string need;
  if (pass.planned) {
    const Candidate& first = pass.planned->plan.chosen[0];
    const Index unknowns = pass.planned->form.problem.size;
    const double bytes = std::max(first.assessment.memory, static_cast<double>(unknowns * sizeof(double)));
    need = fmt::format(": the model has {}, and {} needs at least {:.3g} GB", counted(unknowns, "unknown"),
                       first.method->name, bytes / 1e9);
  } else if (const auto& all = pass.checked.graph.variables; !all.empty()) {
    const Variable& largest =
        *std::ranges::max_element(all, {}, [](const Variable& v) { return v.shape.size(); });
    need = fmt::format(" while compiling: the largest variable, {}, is {}×{}", largest.name,
                       largest.shape.rows, largest.shape.cols);
  }
  return {Severity::error, "out-of-memory", "out of memory" + need,
          "use less data, keep sparse data in a sparse format, or allow the process more memory", nowhere};
}

// Runs `work` on a new pass, and gives its diagnostics. A model that fails on divided rows gets a second
// pass on whole ones, if they are few.
template <class Work>
Diagnostics with_pass(int thread_count, Checker& checker, const Work& work) {
  const ThreadScope threads(thread_count);
  Pass pass;
  try {
    work(pass);
    const bool read = std::ranges::count(pass.diagnostics, "data", &Diagnostic::code) == 0;
    if (pass.gathered || (!pass.planned && read && has_errors(pass.diagnostics) && checker.gather()))
      work(pass = {});
  } catch (const std::bad_alloc&) {
    pass.diagnostics.push_back(out_of_memory(pass));
  } catch (const std::length_error& error) {
    pass.diagnostics.push_back(
        {Severity::error, "limit", fmt::format("this model is too large: {}", error.what()), "", nowhere});
  }
  return std::move(pass.diagnostics);
}

}  // namespace

struct Pipeline::State {
  State(ParsedFile parsed, SourceFile source)
      : syntax_diagnostics(std::move(parsed.diagnostics)),
        variable_names(names_of(parsed.tree, ast::StatementKind::var)),
        output_names(names_of(parsed.tree, ast::StatementKind::output)),
        threads(written_threads(parsed.tree)),
        checker(std::move(parsed.tree), {std::move(source)}) {}

  static std::vector<std::string> names_of(const ast::File& tree, ast::StatementKind kind) {
    std::vector<std::string> names;
    for (const ast::Statement& statement : tree.statements) {
      if (statement.kind != kind) continue;
      if (!statement.name.text.empty()) names.push_back(statement.name.text);
      for (const ast::Declaration& declaration : statement.declarations)
        names.push_back(declaration.name.text);
    }
    return names;
  }

  // Gives an analysed graph, or false.
  bool check(const Bindings& inputs, const Request& request, Pass& pass) {
    announce(request, Stage::loading);
    pass.checked = checker.check(inputs);
    if (pass.on_checked) pass.on_checked(pass.checked);
    announce(request, Stage::compiling);
    pass.diagnostics = syntax_diagnostics;
    append(pass.checked.diagnostics, pass.diagnostics);
    const bool analysed = pass.checked.complete && !has_errors(pass.diagnostics) &&
                          analyse(pass.checked.graph, checker.sources(), pass.diagnostics);
    pass.options = resolve_options(pass.checked.options, request.settings, pass.diagnostics);
    // A note belongs to the diagnostic before it, and so a list that holds one keeps its order.
    if (std::ranges::count(pass.diagnostics, Severity::note, &Diagnostic::severity) == 0) {
      std::ranges::stable_sort(pass.diagnostics, {}, [](const Diagnostic& each) {
        return std::pair(each.span.file, each.span.begin);
      });
    }
    return analysed && !has_errors(pass.diagnostics);
  }

  bool plan(const Settings& settings, bool thorough, Pass& pass) {
    pass.planned = plan_model(pass.checked.graph, pass.options, thorough, method_span(pass.checked, settings),
                              pass.diagnostics);
    pass.gathered = bindings.team && pass.planned &&
                    is_better_gathered(pass.checked.graph, pass.planned->plan, pass.options) &&
                    checker.gather();
    return pass.planned && !pass.gathered;
  }

  // Takes the caller's start in place of the last solution. False if it does not suit the model.
  bool adopt_start(Pass& pass) {
    if (!start) return true;
    check_start(pass.checked.graph, pass.planned->form, *start, pass.diagnostics);
    if (has_errors(pass.diagnostics)) return false;
    last_point = decode_state(start->state);
    last_variables = std::move(start->variables);
    start.reset();
    pass.options.resume = true;
    return true;
  }

  Solution run_solver(Pass& pass, const Iterate* warm) {
    if (pass.deadline) pass.options.cancelled = [&] { return pass.deadline->is_cancelled(); };
    stop_at_change(checker, pass.options.cancelled);
    if (bindings.team)
      return solve_together(*bindings.team, pass.checked.graph, *pass.planned, pass.options, cache, warm);
    pass.deadline->start_clock(pass.options.time_limit);
    try {
      return solve_again(*pass.planned, pass.prepared != nullptr, pass.options, cache, warm);
    } catch (const Interruption&) {
      cache = {};
      return unstarted(pass.planned->form.problem, pass.deadline->reason(), warm);
    }
  }

  void solve(const Request& request, Pass& pass, Outcome& result) {
    const Graph& graph = pass.checked.graph;
    const NormalForm& form = pass.planned->form;
    const ThreadScope scope(pass.options.threads);
    connect(request, graph.maximize, pass.options);
    const std::optional<Iterate> warm =
        warm_start(graph, form, std::exchange(last_variables, {}), std::exchange(last_point, {}));
    announce(request, Stage::solving);
    solving = &pass;
    Solution solution = run_solver(pass, warm ? &*warm : nullptr);
    const WorkWatch unwatched;
    pass.gathered = solution.status == Status::stalled && has_divided_sums(graph) && checker.gather();
    if (pass.gathered) return;
    record_solution(graph, form, solution, checker.sources(), result);
    append(result.diagnostics, pass.diagnostics);
    if (solution.status == Status::infeasible || solution.status == Status::unbounded) return;

    std::vector<Matrix> values;
    for (const NamedValue& variable : result.variables) {
      values.push_back(variable.value);
      last_variables[variable.name] = variable.value;
    }
    if (request.on_findings) {
      const auto multipliers = [&](std::span<const Index> wanted) {
        return constraint_multipliers(form, wanted, solution.point);
      };
      request.on_findings(gather_findings(graph, checker.sources(), result, pass.options.tol, multipliers));
    }
    last_point = std::move(solution.point);
    if (pass.prepared) values = pass.prepared->with_inputs(values);
    const bool is_measured =
        pass.prepared && pass.prepared->constraints_are_affine && solution.status == Status::optimal;
    result.violation = is_measured ? solution.verdict.violation : checker.violation(pass.checked, values);
    OutputValues outputs = checker.outputs(pass.checked, values);
    result.outputs = std::move(outputs.values);
    append(outputs.diagnostics, pass.diagnostics);
  }

  // Solves without compiling, if nothing has changed but the inputs that the model is prepared for.
  bool solve_prepared(const Request& request, Pass& pass, Outcome& result) {
    // Findings need the data as constants, where a prepared graph has inputs.
    if (!start && !request.on_findings)
      pass.prepared = preparations.take(bindings, request.settings, pass.options);
    if (!pass.prepared) return false;
    std::swap(pass.checked, pass.prepared->checked);
    pass.planned = std::move(pass.prepared->planned);
    const Stopwatch watch;
    Outcome solved{.params = pass.checked.params};
    try {
      solve(request, pass, solved);
    } catch (const NoPlan&) {
      pass = {.deadline = pass.deadline};
      return false;
    }
    result = std::move(solved);
    result.seconds.solve = watch.seconds();
    std::swap(pass.checked, pass.prepared->checked);
    pass.prepared->planned = std::move(*pass.planned);
    preparations.give_back(std::move(pass.prepared));
    return true;
  }

  Diagnostics syntax_diagnostics;
  std::vector<std::string> variable_names;
  std::vector<std::string> output_names;
  double threads;
  Checker checker;
  Bindings bindings;
  Cache cache;
  Preparations preparations;
  std::optional<Start> start;
  Iterate last_point;
  std::map<std::string, Matrix> last_variables;
  const Pass* solving = nullptr;  // valid during Request::on_progress
  Seconds unreported;             // work done for the next result
};

Pipeline::Pipeline(SourceFile source) {
  const Stopwatch watch;
  ParsedFile parsed = parse(source.text);
  state_ = std::make_unique<State>(std::move(parsed), std::move(source));
  state_->unreported.compile = watch.seconds();
}

Pipeline::Pipeline(Pipeline&&) noexcept = default;
Pipeline& Pipeline::operator=(Pipeline&&) noexcept = default;
Pipeline::~Pipeline() = default;

Bindings& Pipeline::bindings() { return state_->bindings; }

Diagnostics Pipeline::check(const Settings& settings, std::function<void(const CheckedModel&)> on_checked) {
  Bindings inputs = state_->bindings;
  inputs.require_inputs = false;
  return with_pass(threads(settings), state_->checker, [&](Pass& pass) {
    pass.on_checked = on_checked;
    if (state_->check(inputs, {settings}, pass) && pass.options.method != "auto")
      state_->plan(settings, false, pass);
  });
}

Explanation Pipeline::explain(const Settings& settings) {
  Explanation explanation;
  Diagnostics diagnostics = with_pass(threads(settings), state_->checker, [&](Pass& pass) {
    if (state_->check(state_->bindings, {settings}, pass) && state_->plan(settings, true, pass)) {
      explanation = explain_plan(pass.checked.graph, *pass.planned);
      for (std::string& note : state_->checker.division_notes())
        explanation.presolve.push_back(std::move(note));
    }
  });
  explanation.diagnostics = std::move(diagnostics);
  return explanation;
}

Outcome Pipeline::solve(const Request& request) {
  const Stopwatch whole;
  if (!request.warm) forget_solution();
  Outcome result;
  Seconds& seconds = result.seconds;
  std::optional<Deadline> deadline;
  if (!state_->bindings.team) deadline.emplace(request.cancelled);
  const auto work = [&](Pass& pass) {
    pass.deadline = deadline ? &*deadline : nullptr;
    if (state_->solve_prepared(request, pass, result)) return;
    const bool checked = state_->check(state_->bindings, request, pass);
    seconds.load = pass.checked.load_seconds;
    result.params = std::move(pass.checked.params);
    if (!checked || !state_->plan(request.settings, false, pass) || !state_->adopt_start(pass)) return;
    if (pass.diagnostics.empty() && !state_->bindings.team && !request.on_findings)
      state_->preparations.note(state_->checker, state_->bindings, result.params, *pass.planned,
                                pass.options);
    const Stopwatch solving;
    Outcome solved = result;  // so that running out of memory leaves no half of an answer
    state_->solve(request, pass, solved);
    result = std::move(solved);
    seconds.solve = solving.seconds();
  };
  try {
    result.diagnostics = with_pass(threads(request.settings), state_->checker, work);
  } catch (const Interruption&) {
    // Cancelled while compiling, when there is no point yet.
    forget_constants();
    result.status = deadline->reason();
  }
  if (auto error = error_of_change(state_->checker, result.status ? state_->bindings.team : nullptr)) {
    result = {.diagnostics = {std::move(*error)}};
    forget_solution();
  }
  const Seconds earlier = std::exchange(state_->unreported, {});
  seconds.compile = std::max(0.0, whole.seconds() - seconds.load - seconds.solve) + earlier.compile;
  seconds.load += earlier.load;
  return result;
}

SweepValues Pipeline::sweep_values(const std::string& name, const std::string& expression,
                                   const Request& request) {
  const Stopwatch watch;
  SweepValues found;
  Diagnostics diagnostics = with_pass(threads(request.settings), state_->checker, [&](Pass& pass) {
    announce(request, Stage::loading);
    found = state_->checker.sweep(state_->bindings, name, expression);
    pass.diagnostics = state_->syntax_diagnostics;
    append(found.diagnostics, pass.diagnostics);
    if (!found.values.empty() || has_errors(pass.diagnostics)) return;
    pass.diagnostics.push_back({Severity::error, bad_binding,
                                fmt::format("the sweep of '{}' has no values", name),
                                "a range counts up unless it has a negative step, as in 10:-1:1", nowhere});
  });
  found.diagnostics = std::move(diagnostics);
  state_->unreported.load += found.load_seconds;
  state_->unreported.compile += watch.seconds() - found.load_seconds;
  return found;
}

void Pipeline::forget_constants() {
  state_->checker.forget_constants();
  state_->cache = {};
  state_->preparations = {};
}

void Pipeline::forget_files() {
  state_->checker.forget_files();
  forget_constants();
}

void Pipeline::forget_solution() {
  state_->last_point = {};
  state_->last_variables.clear();
}

Outcome Pipeline::snapshot(const Progress& progress) {
  const Pass& pass = *state_->solving;
  state_->last_point = {view(progress.x)};
  const Solution solution{
      .status = Status::interrupted,
      .point = {view(progress.x), std::vector<Vector>(pass.planned->form.problem.terms.size())},
      .iterations = progress.iteration,
      .methods = {std::string(progress.method)}};
  Outcome result;
  record_solution(pass.checked.graph, pass.planned->form, solution, sources(), result);
  result.objective = progress.objective;
  result.bound = progress.bound;
  result.violation = progress.violation;
  result.duals.clear();
  result.seconds.solve = progress.seconds;
  return result;
}

void Pipeline::start_from(Start start) { state_->start = std::move(start); }

Matrix Pipeline::state() const {
  return state_->last_point.x.size() > 0 ? encode_state(state_->last_point) : Matrix();
}

const std::vector<std::string>& Pipeline::variable_names() const { return state_->variable_names; }
const std::vector<std::string>& Pipeline::output_names() const { return state_->output_names; }
const Checker& Pipeline::checker() const { return state_->checker; }

// A bad number is reported later.
int Pipeline::threads(const Settings& settings) const {
  Options options;
  const auto given = settings.find("threads");
  if (given == settings.end() && state_->threads == 0) return 0;
  apply_setting(*find_setting("threads"), given != settings.end() ? given->second : state_->threads, options);
  return options.threads;
}

const Sources& Pipeline::sources() const { return state_->checker.sources(); }

}  // namespace prox
