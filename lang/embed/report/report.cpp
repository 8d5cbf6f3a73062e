#include "lang/embed/report/report.hpp"

#include <fmt/core.h>

#include <set>
#include <utility>

#include "lang/embed/plot/markup.hpp"
#include "lang/embed/report/figures.hpp"
#include "lang/embed/report/phrases.hpp"
#include "lang/embed/report/sections.hpp"
#include "lang/embed/wording.hpp"
#include "lang/syntax/utf8.hpp"

namespace prox {
namespace {

constexpr std::size_t most_plotted_paths = 24;  // of the outputs, and of the variables
constexpr std::size_t most_sweep_rows = 200;

// The comment that a model opens with.
std::string opening_comment(std::string_view text) {
  if (text.starts_with(byte_order_mark)) text.remove_prefix(byte_order_mark.size());
  std::string comment;
  while (text.starts_with('#') && !text.starts_with("#!")) {
    const std::string_view line = text.substr(0, text.find('\n'));
    comment.append(line.substr(std::min(line.find_first_not_of("# "), line.size()))).push_back(' ');
    text.remove_prefix(std::min(line.size() + 1, text.size()));
  }
  return shortened(comment, 400);
}

// What the model's text does not tell of its inputs.
Html bound_inputs(const Bindings& bindings) {
  Html list;
  const auto add = [&](std::string_view keyword, const std::string& name, const std::string* text) {
    if (text != nullptr)
      list += Html(list.empty() ? "Given with the model: " : ", ") +
              element("code", fmt::format("{} {} = {}", keyword, name, shortened(*text, 200)));
  };
  for (const auto& [name, binding] : bindings.data) add("data", name, std::get_if<std::string>(&binding));
  for (const auto& [name, binding] : bindings.params) add("param", name, std::get_if<std::string>(&binding));
  return element_if_any("p.note", list);
}

std::string whole_page(Pipeline& model, const Html& content) {
  const SourceFile& source = model.sources()[0];
  const std::string title = source.path == "<stdin>" ? "A model from standard input"
                                                     : source.path.substr(source.path.find_last_of('/') + 1);
  const Html head = Html::trusted(
                        "<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, "
                        "initial-scale=1\">\n"
                        "<meta name=\"color-scheme\" content=\"light dark\">\n") +
                    element("title", title) + style_sheet();
  const Html header =
      element("header", element("h1", title) + element_if_any("p.lead", opening_comment(source.text)) +
                            bound_inputs(model.bindings()));
  const Html body = element("body", element("main", header + content + element("footer", "Made by prox.")));
  return "<!DOCTYPE html>\n<html lang=\"en\">\n" + element("head", head).markup() + body.markup() +
         "</html>\n";
}

std::vector<Html> as_html(const std::vector<std::string>& cells) { return {cells.begin(), cells.end()}; }

Html sweep_summary(const SweepTable& sweep, const std::map<std::optional<Status>, Index>& statuses) {
  Html badges, tiles;
  for (const auto& [status, count] : statuses)
    badges += status_badge(status) + (statuses.size() > 1 ? fmt::format("× {}", count) : "");
  for (const SweepTable::Extreme& turn : sweep.turns()) {
    tiles += tile(sweep.parameter(), number_text(sweep.values()[turn.solve]),
                  fmt::format("{} {}: {}", turn.word(), turn.output, number_text(turn.value)));
  }
  const std::string sentence = fmt::format(
      "{} for {} from {} to {}, in {}.", counted(std::ssize(sweep.values()), "solve"), sweep.parameter(),
      number_text(sweep.values().front()), number_text(sweep.values().back()), times_text(sweep.seconds()));
  return element("div.card",
                 element("div.status", badges + element("p", sentence)) + element_if_any("dl.tiles", tiles));
}

Html sweep_rows(const SweepTable& sweep) {
  std::vector<std::vector<std::string>> cells = sweep.cells();
  for (auto& row : cells) row.resize(std::min<std::size_t>(row.size(), 40));
  const std::map<std::size_t, std::string> notes = sweep.notes();
  const std::vector<std::size_t> even = spread_positions(sweep.values().size(), most_sweep_rows);
  std::set<std::size_t> shown(even.begin(), even.end());
  for (const auto& [solve, note] : notes) shown.insert(solve);
  if (!notes.empty()) cells[0].emplace_back();
  HtmlTable table(cells[0], 2);
  for (const std::size_t solve : shown) {
    std::vector<Html> row = as_html(cells[solve + 1]);
    if (!notes.empty()) row.push_back(notes.contains(solve) ? element("b", notes.at(solve)) : Html());
    table.add(row, notes.contains(solve) ? "tr.chosen.good" : "tr");
  }
  const Html whole = table.html() + more_note(std::ssize(sweep.values()) - std::ssize(shown), "solve");
  return element("div.card", shown.size() <= 40 ? whole : folded("The table of the solves", whole));
}

// The scalars two abreast, and then the others.
Html path_plots(const std::vector<Paths>& all, const SweepTable& sweep) {
  Html scalars, others;
  for (const Paths& paths : all) (paths.is_scalar() ? scalars : others) += paths.plot(sweep);
  return others + element_if_any("div.cards", scalars);
}

void extend_paths(std::vector<Paths>& all, const NamedValue& value, std::size_t solve) {
  const auto known = std::ranges::find(all, value.name, &Paths::name);
  if (known != all.end()) return known->add(solve, value.value);
  if (all.size() < most_plotted_paths) all.emplace_back(value).add(solve, value.value);
}

}  // namespace

void Report::listen(Request& request) {
  request.on_findings = [this](const Findings& findings) { current_.findings = findings; };
  request.on_progress = [this, next = std::move(request.on_progress)](const Progress& row) {
    observe(row);
    if (next) next(row);
  };
}

// Keeps the first rows, then ever fewer, and always the last.
void Report::observe(Progress row) {
  row.x = {};
  if (!last_row_is_kept_) current_.trace.pop_back();
  current_.trace.push_back(row);
  last_row_is_kept_ = rows_seen_ >= next_kept_row_;
  if (last_row_is_kept_) next_kept_row_ = rows_seen_ + rows_seen_ / 500 + 1;
  ++rows_seen_;
}

void Report::add(const Outcome& result, const SweepTable& sweep) {
  const std::size_t solve = sweep.values().size() - 1;
  if (!result.variables.empty()) latest_ = solve;
  current_.result = result;
  kept_[solve] = std::exchange(current_, {});
  rows_seen_ = next_kept_row_ = 0;
  last_row_is_kept_ = true;
  ++statuses_[result.status];

  extend_paths(variable_paths_, {"the objective", Matrix::scalar(result.objective)}, solve);
  for (const NamedValue& value : result.variables) extend_paths(variable_paths_, value, solve);
  for (const NamedValue& value : result.outputs) extend_paths(output_paths_, value, solve);
  const std::vector<SweepTable::Extreme> extremes = sweep.extremes();
  std::erase_if(kept_, [&](const auto& each) {
    return each.first != latest_ &&
           std::ranges::count(extremes, each.first, &SweepTable::Extreme::solve) == 0;
  });
}

Html Report::details(const Solve& solve, Pipeline& model, const Settings& settings) {
  const auto& [result, findings, trace] = solve;
  const Explanation explanation = result.status ? model.explain(settings) : Explanation();
  return section("Variables", array_cards(result.variables, findings.variables) +
                                  element_if_any("dl.card.tiles", scalar_tiles(result.variables))) +
         section("Outputs", array_cards(result.outputs)) + constraints_section(findings, model.sources()) +
         model_section(explanation, result.diagnostics, model.sources()) +
         section("Parameters", array_cards(result.params)) + plan_section(explanation, result.method) +
         convergence_section(trace, result, findings.tol);
}

std::string Report::page(const Outcome& result, Pipeline& model, const Settings& settings) {
  current_.result = result;
  const Html top =
      status_card(result, current_.findings.tol) + message_cards(result.diagnostics, model.sources());
  return whole_page(model, top + details(current_, model, settings));
}

std::string Report::sweep_page(Pipeline& model, const Settings& settings, const SweepTable& sweep,
                               const Diagnostics& diagnostics) const {
  const std::vector<SweepTable::Extreme> turns = sweep.turns();
  const std::size_t shown = turns.empty() ? latest_ : turns[0].solve;
  const Solve& solve = kept_.at(shown);
  model.bindings().params[sweep.parameter()] = Matrix::scalar(sweep.values()[shown]);
  const std::string why =
      !turns.empty() ? fmt::format("The rest of this page is about the solve where {} is {}.",
                                   turns[0].output, turns[0].word())
      : solve.result.variables.empty() ? "No solve gave a point. The rest of this page is about the first."
                                       : "The rest of this page is about the last solve that gave a point.";
  const Html top =
      sweep_summary(sweep, statuses_) + message_cards(diagnostics, model.sources()) +
      section("Outputs against " + sweep.parameter(), path_plots(output_paths_, sweep)) +
      section("Paths", solve.result.variables.empty() ? Html() : path_plots(variable_paths_, sweep)) +
      section("Solves", sweep_rows(sweep)) +
      section(fmt::format("At {} = {}", sweep.parameter(), number_text(sweep.values()[shown])),
              element("p", why) + status_card(solve.result, solve.findings.tol));
  return whole_page(model, top + details(solve, model, settings));
}

std::string comparison_page(const Comparison& comparison, Pipeline& model) {
  const Outcome& reference = comparison.reference;
  const Html text = model_section(reference.status ? model.explain() : Explanation(), reference.diagnostics,
                                  model.sources());
  if (comparison.runs.empty()) {
    return whole_page(model, status_card(reference, not_a_number) +
                                 message_cards(reference.diagnostics, model.sources()) + text);
  }
  const std::vector<std::vector<std::string>> cells = comparison_cells(comparison);
  HtmlTable table(cells[0], 2);
  for (const auto& row : std::span(cells).subspan(1)) table.add(as_html(row));
  const char* best = reference.status == Status::optimal ? "The optimum" : "The best objective found";
  const Html summary = element("p", fmt::format("{} is {}.", best, number_text(comparison.optimum, 10)));
  Html plots;
  for (const Effort effort : {Effort::iterations, Effort::seconds, Effort::prox_calls}) {
    const Chart chart = convergence_chart(comparison, effort);
    if (!chart.series.empty())
      plots += card("Against " + chart.x.label, "a dashed line is its method's theorem",
                    wide_plot(chart_element(chart, full_width, 420)));
  }
  return whole_page(model, section("Methods", element("div.card", summary + table.html())) +
                               section("Convergence", plots) + text);
}

}  // namespace prox
