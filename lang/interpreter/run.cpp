// `prox run`: one solve, or a sweep.
#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <utility>

#include "lang/embed/json.hpp"
#include "lang/embed/report/report.hpp"
#include "lang/embed/wording.hpp"
#include "lang/interpreter/checkpoint.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/display.hpp"
#include "lang/interpreter/processes.hpp"
#include "lang/interpreter/report_file.hpp"
#include "lang/interpreter/results_folder.hpp"
#include "lang/interpreter/side_files.hpp"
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

bool name_one_folder(const Arguments& arguments, const char* first, const char* second) {
  const auto place = [&](const char* flag) {
    std::error_code ignored;
    return std::filesystem::weakly_canonical(std::filesystem::absolute(arguments.value(flag) + "/.", ignored),
                                             ignored) /
           "";
  };
  return arguments.has(first) && arguments.has(second) && place(first) == place(second);
}

class Run {
 public:
  explicit Run(const Arguments& arguments)
      : arguments_(arguments),
        request_{settings_of(arguments)},
        model_(open_model(arguments)),
        traffic_(arguments) {
    // Each locks its folder, so the second would wait for ever.
    if (name_one_folder(arguments, "out", "checkpoint"))
      fail(bad_flag, "--out and --checkpoint need different folders");
    together(arguments, [&] { prepare(arguments); });
  }

  ExitCode once() {
    Outcome result = model_.solve(request_);
    conclude(result);
    if (folder_ && result.status) {
      const Stopwatch watch;
      write_folder([&] {
        folder_->add(result);
        add_new(folder_->commit(), afterwards_);
      });
      result.seconds.write = watch.seconds();
    }
    return show(std::move(result));
  }

  ExitCode sweep() {
    const auto [name, expression] = split_binding("sweep", arguments_.value("sweep"));
    if (model_.bindings().params.contains(name)) {
      fail(bad_flag, fmt::format("'{}' is given by both --set and --sweep", name));
    }
    const SweepValues found = model_.sweep_values(name, expression, request_);
    if (has_errors(found.diagnostics)) return show({.diagnostics = found.diagnostics});
    planned_ = std::ssize(found.values);
    Path path{SweepTable(name)};
    model_.sweep(name, found.values, request_,
                 [&](double value, Outcome result) { record(value, std::move(result), path); });
    if (!path.solved) return show({.diagnostics = path.diagnostics});
    if (solves_ < planned_) end_early(path);
    write_folder([&] {
      folder_->add_summary(sweep_json(path.table.parameter(), path.results));
      add_new(folder_->commit(), afterwards_);
    });
    write_side_files(
        [&] { return report_.sweep_page(model_, request_.settings, path.table, path.diagnostics); }, true);
    amend_last(path, afterwards_);
    finish(path.diagnostics, wants_json() ? sweep_json(name, path.results) : sweep_text(path.table));
    return worse(path.code, exit_code(afterwards_));
  }

 private:
  // What is kept of a sweep's results. The variables of all but the last are dropped once they are written.
  struct Path {
    SweepTable table;
    std::vector<std::string> results;
    Outcome last;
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
    if (arguments.has("report")) page_.emplace(arguments.value("report"));
    require_room();
    progress_.emplace(arguments.has("quiet")     ? Mode::silent
                      : arguments.has("verbose") ? Mode::log
                                                 : Mode::line);
    request_.trace = trace_.has_value();
    request_.cancelled = interrupted;
    request_.on_stage = [this](Stage stage) { enter(stage); };
    if (trace_ || checkpoint_ || progress_->active())
      request_.on_progress = [this](const Progress& row) { observe(row); };
    if (page_) report_.listen(request_);
  }

  // Refuses to write over what the run reads, as far as that is known, or over what is not ours.
  void require_room() {
    std::vector<std::string> inputs = input_files(model_);
    if (folder_) {
      folder_->spare(inputs);
      folder_->require_free(planned_, name_one_folder(arguments_, "out", "start"));
    }
    if (checkpoint_) checkpoint_->require_free(inputs, name_one_folder(arguments_, "checkpoint", "start"));
    if (arguments_.has("start"))
      std::ranges::move(start_files(arguments_.value("start"), model_), std::back_inserter(inputs));
    require_spared(arguments_, inputs);
  }

  bool wants_json() const { return arguments_.has("json"); }

  void enter(Stage stage) {
    progress_->show(stage);
    if (stage != Stage::solving) return;
    traffic_.log("load and compile");
    if (!std::exchange(has_begun_, true)) require_room();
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

  // Once that has failed, the variables go to standard output.
  void write_folder(const std::function<void()>& write) {
    if (folder_ && !try_to_write(afterwards_, write)) folder_.reset();
  }

  void write_side_files(const std::function<std::string()>& make_page, bool has_result) {
    if (trace_) try_to_write(afterwards_, [&] { trace_->close(); });
    if (!page_) return;
    try_to_write(afterwards_, [&] {
      const std::string page = make_page();
      require_spared(arguments_, input_files(model_));
      page_->write(page, has_result);
    });
  }

  void record(double value, Outcome result, Path& path) {
    conclude(result);
    write_folder([&] {
      // A parameter may choose which file is loaded.
      const std::size_t paths = model_.checker().input_paths().size();
      if (std::exchange(spared_paths_, paths) != paths) folder_->spare(input_files(model_));
      folder_->add(result);
    });
    if (folder_ || wants_json()) path.results.push_back(result_json(result, model_.sources(), !folder_));
    if (page_ || !wants_json()) path.table.add(value, result);
    if (page_) report_.add(result, path.table);
    add_new(result.diagnostics, path.diagnostics);
    path.code = worse(path.code, exit_code_of(result));
    path.solved = path.solved || result.status.has_value();
    path.last = std::move(result);
    ++solves_;
    progress_->set_prefix(fmt::format("solve {}: ", solves_ + 1));
  }

  // The JSON of a sweep has diagnostics only in its results.
  void amend_last(Path& path, const Diagnostics& more) {
    if (more.empty()) return;
    add_new(more, path.diagnostics);
    add_new(more, path.last.diagnostics);
    if (folder_ || wants_json()) path.results.back() = result_json(path.last, model_.sources(), !folder_);
  }

  void end_early(Path& path) {
    path.code = worse(path.code, cut_short);
    amend_last(path, {{Severity::warning, "interrupted",
                       fmt::format("the sweep was stopped after {} of its {} solves", solves_, planned_), "",
                       nowhere}});
  }

  ExitCode show(Outcome result) {
    write_side_files([&] { return report_.page(result, model_, request_.settings); },
                     result.status.has_value());
    const ExitCode code = worse(exit_code_of(result), exit_code(afterwards_));
    add_new(afterwards_, result.diagnostics);
    finish(result.diagnostics, wants_json() ? result_json(result, model_.sources(), !folder_)
                                            : result_text(result, arguments_.has("verbose")));
    return code;
  }

  void finish(const Diagnostics& diagnostics, const std::string& text) {
    progress_.reset();
    folder_.reset();  // before printing, which a closed pipe may end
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
  Diagnostics afterwards_;  // of writing the files
  Index planned_ = 1;
  Index solves_ = 0;
  std::size_t spared_paths_ = 0;
  bool has_begun_ = false;
};

}  // namespace

ExitCode run_command(const Arguments& arguments) {
  Run run(arguments);
  return arguments.has("sweep") ? run.sweep() : run.once();
}

}  // namespace prox::cli
