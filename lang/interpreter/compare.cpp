// `prox compare`: a table and a convergence plot of several methods.
#include <fmt/core.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <cstring>

#include "lang/embed/comparison.hpp"
#include "lang/embed/json.hpp"
#include "lang/embed/json_writer.hpp"
#include "lang/embed/report/report.hpp"
#include "lang/embed/wording.hpp"
#include "lang/interpreter/commands.hpp"
#include "lang/interpreter/grid.hpp"
#include "lang/interpreter/report_file.hpp"
#include "lang/interpreter/side_files.hpp"
#include "lang/interpreter/terminal.hpp"

namespace prox::cli {
namespace {

std::vector<std::string> split_at(std::string_view text, char separator) {
  std::vector<std::string> parts;
  for (std::size_t first = 0; first < text.size();) {
    const std::size_t end = std::min(text.find(separator, first), text.size());
    if (end > first) parts.emplace_back(text.substr(first, end - first));
    first = end + 1;
  }
  return parts;
}

// Some methods would never reach the tolerance, so a comparison has limits of its own.
Settings limited(Settings settings) {
  settings.emplace("max_iter", 1000.0);
  settings.emplace("time_limit", 10.0);
  return settings;
}

// From "fista step=backtracking restart=true".
Entrant named_entrant(Arguments arguments, const std::string& text) {
  const std::vector<std::string> words = split_at(text, ' ');
  arguments.flags["method"] = {words.empty() ? "" : words[0]};
  std::string label = arguments.value("method");
  for (std::size_t k = 1; k < words.size(); ++k) {
    auto [name, value] = split_binding("methods", words[k]);
    std::ranges::replace(name, '-', '_');
    if (find_setting(name) == nullptr) {
      fail(bad_flag, fmt::format("--methods gives '{}', which is not a setting", name),
           "see 'prox compare --help'");
    }
    std::ranges::replace(name, '_', '-');
    arguments.flags[name] = {value};
    label += " " + words[k];
  }
  return {label, limited(settings_of(arguments))};
}

Effort effort_of(const Arguments& arguments) {
  const std::string name = arguments.value("against", "steps");
  if (name == "steps") return Effort::iterations;
  if (name == "seconds") return Effort::seconds;
  if (name == "prox-calls") return Effort::prox_calls;
  fail(bad_flag, fmt::format("--against cannot be '{}'", name), "it takes steps, seconds or prox-calls");
}

// Settings are shared, so that one has no effect on some method is no news.
Diagnostics without_unused(Diagnostics diagnostics) {
  std::erase_if(diagnostics, [](const Diagnostic& each) { return each.code == "unused-option"; });
  return diagnostics;
}

std::string table_text(const Comparison& comparison) {
  const Grid grid{comparison_cells(comparison), 2, true};
  const char* name = comparison.reference.status == Status::optimal ? "optimum" : "best objective found";
  return fmt::format("{} {:.10g}\n\n{}", name, comparison.optimum, grid.render());
}

std::string comparison_json(const Comparison& comparison, const Sources& sources) {
  JsonWriter json;
  json.open('{').key("format").integer(result_format).key("optimum").number(comparison.optimum);
  json.key("labels").open('[');
  for (const ComparedRun& run : comparison.runs) json.text(run.label);
  json.close(']').key("results").open('[');
  for (const ComparedRun& run : comparison.runs) json.raw(result_json(run.result, sources, false));
  return json.close(']').close('}').take();
}

void write_plot(const std::string& path, const std::string& svg) {
  std::FILE* file = std::fopen(path.c_str(), "w");
  const bool written = file != nullptr && std::fputs(svg.c_str(), file) >= 0;
  if ((file != nullptr && std::fclose(file) != 0) || !written) {
    fail("cannot-write", fmt::format("cannot write the plot {}: {}", path, std::strerror(errno)));
  }
}

// For a model that gives nothing to compare: one with errors, or without an optimum.
ExitCode give_up(const Arguments& arguments, const Outcome& result, const Sources& sources) {
  if (arguments.has("json")) {
    print_line(result_json(result, sources));
  } else {
    report(without_unused(result.diagnostics), sources, arguments.has("quiet"));
    if (result.status) print_line(status_name(result.status));
  }
  if (!result.status) return exit_code(result.diagnostics);
  return *result.status <= Status::unbounded ? no_optimum : cut_short;
}

void show(const Arguments& arguments, const Comparison& comparison, const Chart& chart,
          const Sources& sources) {
  if (arguments.has("json")) return print_line(comparison_json(comparison, sources));
  if (arguments.has("quiet")) return;
  Diagnostics warnings = without_unused(comparison.reference.diagnostics);
  for (const ComparedRun& run : comparison.runs) {
    for (Diagnostic each : without_unused(run.result.diagnostics)) {
      if (std::ranges::count(comparison.reference.diagnostics, each.code, &Diagnostic::code) > 0) continue;
      each.message = run.label + ": " + each.message;
      warnings.push_back(std::move(each));
    }
  }
  report(warnings, sources, false);
  print(table_text(comparison));
  if (!chart.series.empty()) print("\n" + chart_text(chart));
}

}  // namespace

ExitCode compare_command(const Arguments& arguments) {
  const Effort effort = effort_of(arguments);
  const Settings settings = settings_of(arguments);
  std::vector<Entrant> entrants;
  for (const std::string& text : split_at(arguments.value("methods", arguments.value("method")), ',')) {
    entrants.push_back(named_entrant(arguments, text));
  }
  Pipeline model = open_model(arguments);
  std::optional<ReportFile> page;
  if (arguments.has("report")) page.emplace(arguments.value("report"));
  const auto without_runs = [&](const Outcome& result) {
    if (page) page->write(comparison_page({result}, model), result.status.has_value());
    return give_up(arguments, result, model.sources());
  };
  Diagnostics faults;
  for (const Entrant& entrant : entrants) {
    if (exit_code(faults) == success) faults = model.check(entrant.settings);
  }
  if (entrants.empty()) entrants = entrants_that_apply(model, limited(settings), faults);
  require_spared(arguments, input_files(model));
  if (exit_code(faults) != success) return without_runs({.diagnostics = faults});

  catch_interrupts();
  Request request{.settings = {{"max_iter", 1e6}, {"time_limit", 60.0}}, .cancelled = interrupted};
  if (settings.contains("threads")) request.settings["threads"] = settings.at("threads");
  const Comparison comparison = compare(model, entrants, request);
  if (comparison.runs.empty()) return without_runs(comparison.reference);

  Chart chart = convergence_chart(comparison, effort);
  chart.title = arguments.operand.substr(arguments.operand.find_last_of('/') + 1);
  Diagnostics failures;
  if (arguments.has("plot"))
    try_to_write(failures, [&] { write_plot(arguments.value("plot"), chart_svg(chart)); });
  if (page) try_to_write(failures, [&] { page->write(comparison_page(comparison, model), true); });
  show(arguments, comparison, chart, model.sources());
  report(failures, {}, false);
  if (!failures.empty()) return model_fault;
  return interrupted() ? cut_short : success;
}

}  // namespace prox::cli
