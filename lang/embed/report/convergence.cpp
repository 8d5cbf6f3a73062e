// How the solve closed in on its answer.
#include <fmt/core.h>

#include <cmath>

#include "lang/embed/report/figures.hpp"
#include "lang/embed/report/sections.hpp"
#include "lang/embed/wording.hpp"

namespace prox {
namespace {

class Convergence {
 public:
  explicit Convergence(std::span<const Progress> trace) : trace_(trace) {}

  Chart objective() const {
    Chart chart = empty_chart(false);
    add({.label = "objective", .colour = 0}, [](const Progress& row) { return row.objective; }, chart);
    add(
        {.label = "bound", .colour = 2, .dashed = true}, [](const Progress& row) { return row.bound; },
        chart);
    return chart;
  }

  Chart errors(double best, double tol) const {
    Chart chart = empty_chart(true);
    // A gap of zero has no place on this axis, but is the point of the plot.
    const auto gap = [](double a, double b) { return std::max(relative_gap(a, b), epsilon); };
    add(
        {.label = "gap", .colour = 0}, [&](const Progress& row) { return gap(row.objective, row.bound); },
        chart);
    if (chart.series.empty()) {
      add(
          {.label = "off the best", .colour = 0},
          [&](const Progress& row) { return gap(row.objective, best); }, chart);
    }
    add({.label = "violation", .colour = 1}, [](const Progress& row) { return row.violation; }, chart);
    if (!chart.series.empty())
      add(
          {.label = "tol", .colour = muted_colour, .dashed = true}, [&](const Progress&) { return tol; },
          chart);
    return chart;
  }

 private:
  Chart empty_chart(bool logarithmic) const {
    return {.x = {.label = "iteration", .logarithmic = trace_.back().iteration > 2000, .counts = true},
            .y = {"", logarithmic}};
  }

  // Leaves out a series that has nothing to show.
  template <class Quantity>
  void add(Series series, const Quantity& quantity, Chart& chart) const {
    for (const Progress& row : trace_) {
      const double value = quantity(row);
      if (std::isfinite(value) && (value > 0 || !chart.y.logarithmic))
        series.points.push_back({static_cast<double>(row.iteration), value});
    }
    if (!series.dashed) series.mark = Mark::beaded_line;
    if (!series.points.empty()) chart.series.push_back(std::move(series));
  }

  std::span<const Progress> trace_;
};

Html chart_card(std::string_view heading, std::string_view remark, const Chart& chart) {
  return chart.series.empty() ? Html()
                              : card(heading, remark, Html::trusted(chart_element(chart, half_width, 270)));
}

}  // namespace

Html convergence_section(std::span<const Progress> trace, const Outcome& result, double tol) {
  if (result.variables.empty()) return {};
  if (trace.size() < 2) {
    return section(
        "Convergence",
        element("p.card",
                fmt::format("Only the last point was judged, after {}, so there is no curve to draw.",
                            counted(result.iterations, "iteration"))));
  }
  const Convergence convergence(trace);
  return section(
      "Convergence",
      element_if_any("div.cards", chart_card("Objective", "", convergence.objective()) +
                                      chart_card("Accuracy", "the gap is relative to the objective",
                                                 convergence.errors(result.objective, tol))));
}

}  // namespace prox
