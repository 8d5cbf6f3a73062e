#include "lang/embed/comparison.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>

namespace prox {
namespace {

bool holds(const std::string& text, std::string_view part) { return text.find(part) != std::string::npos; }

// The solution is (2, 0), where the objective is -3; the start is 5 away from it, and L is 4.
Pipeline small_lasso() {
  return Pipeline({"model.prox",
                   "var x[2] start [5, 4]\n"
                   "maximize -0.5 * sum_squares([[1, 0], [0, 2], [0, 0]] * x - [3, 0, 1]) - norm1(x)\n"});
}

TEST_CASE("a comparison takes the methods that apply, and each stays under its theorem") {
  Pipeline model = small_lasso();
  Diagnostics faults;
  const std::vector<Entrant> entrants = entrants_that_apply(model, {{"max_iter", 30.0}}, faults);
  CHECK(std::ranges::count(entrants, "gradient", &Entrant::label) == 0);
  const Comparison comparison = compare(model, entrants, {});
  CHECK(comparison.optimum == doctest::Approx(-3));
  for (const char* method : {"ista", "fista", "subgradient", "proximal-point"}) {
    CAPTURE(method);
    const auto run = std::ranges::find(comparison.runs, method, &ComparedRun::label);
    REQUIRE(run != comparison.runs.end());
    CHECK(run->rows.at(0).objective == doctest::Approx(-43.5));
    for (std::size_t k = 1; k < run->rows.size(); ++k)
      CHECK(-3 - run->rows[k].objective <= run->rows[k].promise);
    if (run->label == "ista")
      CHECK(run->rows.at(2).promise == doctest::Approx(4.0 * 25 / (2 * 2)).epsilon(1e-4));
  }
}

TEST_CASE("no bound is drawn for a step that the theorem does not cover") {
  Pipeline model = small_lasso();
  const Comparison comparison = compare(model, {{"long", {{"method", "ista"}, {"step", 0.4}}}}, {});
  CHECK(convergence_chart(comparison, Effort::iterations).series.size() == 1);
}

TEST_CASE("a chart escapes its text, and leaves out what its axes cannot show") {
  const Chart chart{"<script>&",
                    {"\"x\"", false},
                    {"y", true},
                    {{"a<b", {{0, 1}, {1, 0}, {2, NAN}, {3, HUGE_VAL}, {4, 1e-4}}}}};
  const std::string svg = chart_svg(chart);
  CHECK(holds(svg, "&lt;script&gt;&amp;"));
  CHECK(holds(svg, "a&lt;b"));
  for (const char* absent : {"<script", "nan", "inf"}) CHECK(!holds(svg, absent));
  const std::string text = chart_text(chart, 40, 5);
  CHECK(holds(text, "      1 |*"));
  CHECK(holds(text, "   1e-4 |    "));
}

TEST_CASE("a chart thins a long series, and copes with an empty or a flat one") {
  Chart chart{.series = {{"empty"}, {"flat", {{1, 1e308}, {1, 1e308}}}}};
  CHECK(!holds(chart_svg(chart) + chart_text(chart), "nan"));
  chart.series = {{"long"}};
  for (int k = 0; k < 100'000; ++k) chart.series[0].points.push_back({k * 1.0, std::sin(k)});
  CHECK(chart_svg(chart).size() < 25'000);
}

}  // namespace
}  // namespace prox
