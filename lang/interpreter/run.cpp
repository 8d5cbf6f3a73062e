// `prox run`: one solve, or a sweep.
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>

#include "lang/embed/json.hpp"
#include "lang/embed/report/report.hpp"
#include "lang/embed/wording.hpp"
#include "lang/interpreter/checkpoint.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/display.hpp"
#include "lang/interpreter/processes.hpp"
#include "lang/interpreter/report_file.hpp"
#include "lang/interpreter/results_folder.hpp"
#include "lang/interpreter/terminal.hpp"
#include "lang/interpreter/trace.hpp"

namespace prox::cli {
namespace {

ExitCode exit_code_of(const Outcome& result) {
  if (!result.status) return exit_code(result.diagnostics);
  return *result.status <= Status::stationary  ? success
         : *result.status <= Status::unbounded ? no_optimum
                                               : cut_short;
}

// An error outweighs any status.
ExitCode worse(ExitCode a, ExitCode b) {
  const auto is_error = [](ExitCode code) { return code == model_fault || code == flag_fault; };
  return std::pair(is_error(a), a) < std::pair(is_error(b), b) ? b : a;
}

// The solves of a sweep mostly repeat each other's diagnostics.
void add_new(const Diagnostics& found, Diagnostics& known) {
  for (const Diagnostic& each : found) {
    const auto same = [&](const Diagnostic& other) {
      return other.span == each.span && other.message == each.message;
    };
    if (std::ranges::none_of(known, same)) known.push_back(each);
  }
}

// Each locks its folder, so the second would wait for ever.
void require_apart(const Arguments& arguments) {
  const auto place = [&](const char* flag) {
    std::error_code ignored;
    return std::filesystem::weakly_canonical(std::filesystem::absolute(arguments.value(flag) + "/.", ignored),
                                             ignored) /
           "";
  };
  if (arguments.has("out") && arguments.has("checkpoint") && place("out") == place("checkpoint"))
    fail(bad_flag, "--out and --checkpoint need different folders");
}

class Run {
 public:
  explicit Run(const Arguments& arguments)
      : arguments_(arguments),
        request_{settings_of(arguments)},
        model_(open_model(arguments)),
        traffic_(arguments) {
    require_apart(arguments);
    together(arguments, [&] { prepare(arguments); });
  }

  ExitCode once() {
    Outcome result = model_.solve(request_);
    conclude(result);
    if (folder_ && result.status) {
      const Stopwatch watch;
      folder_->add(result);
      folder_->commit();
      result.seconds.write = watch.seconds();
    }
    return show(result);
  }

  ExitCode sweep() {
    const auto [name, expression] = split_binding("sweep", arguments_.value("sweep"));
    if (model_.bindings().params.contains(name)) {
      fail(bad_flag, fmt::format("'{}' is given by both --set and --sweep", name));
    }
    Path path{SweepTable(name)};
    model_.sweep(name, expression, request_,
                 [&](double value, Outcome result) { record(value, std::move(result), path); });
    if (!path.solved) return show({.diagnostics = path.diagnostics});
    const std::string json = sweep_json(name, path.results);
    if (folder_) {
      folder_->add_summary(json);
      folder_->commit();
    }
    if (page_)
      page_->write(report_.sweep_page(model_, request_.settings, path.table, path.diagnostics), true);
    finish(path.diagnostics, wants_json() ? json : sweep_text(path.table));
    return path.code;
  }

 private:
  // What is kept of a sweep's results. The variables of each are dropped once they are written.
  struct Path {
    SweepTable table;
    std::vector<std::string> results;
    Diagnostics diagnostics;
    ExitCode code = success;
    bool solved = false;
  };

  void prepare(const Arguments& arguments) {
    using Mode = ProgressDisplay::Mode;
    if (arguments.has("start")) model_.start_from(read_start(arguments.value("start"), model_));
    if (arguments.has("out")) {
      folder_.emplace(arguments.value("out"), arguments.value("format", "csv"), model_,
                      arguments.has("sweep"));
    }
    if (arguments.has("checkpoint")) checkpoint_.emplace(arguments.value("checkpoint"), model_);
    if (arguments.has("trace")) trace_.emplace(arguments.value("trace"), arguments.has("sweep"));
    progress_.emplace(arguments.has("quiet")     ? Mode::silent
                      : arguments.has("verbose") ? Mode::log
                                                 : Mode::line);
    request_.trace = trace_.has_value();
    request_.cancelled = interrupted;
    request_.on_stage = [this](Stage stage) { enter(stage); };
    if (trace_ || checkpoint_ || progress_->active())
      request_.on_progress = [this](const Progress& row) { observe(row); };
    if (arguments.has("report")) {
      page_.emplace(arguments.value("report"));
      report_.listen(request_);
    }
  }

  bool wants_json() const { return arguments_.has("json"); }

  void enter(Stage stage) {
    progress_->show(stage);
    if (stage != Stage::solving) return;
    traffic_.log("load and compile");
    catch_interrupts();  // until there is a point to return, Ctrl-C simply ends the process
    if (trace_) trace_->open();
  }

  void observe(const Progress& row) {
    if (trace_) trace_->add(row, solves_ + 1);
    if (checkpoint_) checkpoint_->observe(row);
    progress_->show(row);
  }

  void conclude(const Outcome& result) {
    traffic_.log("solve");
    if (checkpoint_) checkpoint_->save(result);
  }

  void record(double value, Outcome result, Path& path) {
    conclude(result);
    if (folder_) folder_->add(result);
    if (folder_ || wants_json()) path.results.push_back(result_json(result, model_.sources(), !folder_));
    if (page_ || !wants_json()) path.table.add(value, result);
    if (page_) report_.add(result, path.table);
    add_new(result.diagnostics, path.diagnostics);
    path.code = worse(path.code, exit_code_of(result));
    path.solved = path.solved || result.status.has_value();
    ++solves_;
    progress_->set_prefix(fmt::format("solve {}: ", solves_ + 1));
  }

  ExitCode show(const Outcome& result) {
    if (page_) page_->write(report_.page(result, model_, request_.settings), result.status.has_value());
    finish(result.diagnostics, wants_json() ? result_json(result, model_.sources(), !folder_)
                                            : result_text(result, arguments_.has("verbose")));
    return exit_code_of(result);
  }

  void finish(const Diagnostics& diagnostics, const std::string& text) {
    progress_.reset();
    folder_.reset();  // before printing, which a closed pipe may end
    if (trace_) trace_->close();
    if (wants_json()) return print_line(text);
    report(diagnostics, model_.sources(), arguments_.has("quiet"));
    if (!arguments_.has("quiet")) print(text);
  }

  const Arguments& arguments_;
  Request request_;
  Pipeline model_;
  TrafficLog traffic_;
  std::optional<Checkpoint> checkpoint_;
  std::optional<ResultsFolder> folder_;
  std::optional<TraceFile> trace_;
  std::optional<ReportFile> page_;
  Report report_;
  std::optional<ProgressDisplay> progress_;
  Index solves_ = 0;
};

}  // namespace

ExitCode run_command(const Arguments& arguments) {
  Run run(arguments);
  return arguments.has("sweep") ? run.sweep() : run.once();
}

}  // namespace prox::cli
