// ISTA against FISTA on 100 random instances of a model that has a `seed`: textbook_instances MODEL >
// PLOT.svg
#include <fmt/core.h>

#include <algorithm>
#include <fstream>
#include <iterator>

#include "lang/embed/comparison.hpp"

namespace prox {
namespace {

constexpr int instances = 100;
constexpr Index steps = 1000;

struct Tally {
  std::string method;
  std::vector<std::vector<double>> gaps{steps + 1};  // after each step, of each instance
};

// A run that ends early keeps its last gap.
void add_run(const ComparedRun& run, double optimum, Tally& tally) {
  for (Index k = 0; k <= steps; ++k) {
    const double objective = run.rows[std::min(k, std::ssize(run.rows) - 1)].objective;
    tally.gaps[k].push_back(std::max(objective / optimum - 1, 1e-10));
  }
}

void draw(Tally& tally, int colour, Chart& chart) {
  Series least{"", {}, colour, true}, middle{tally.method + ", median", {}, colour};
  Series most{"best and worst", {}, colour, true};
  for (Index k = 1; k <= steps; ++k) {
    std::vector<double>& gaps = tally.gaps[k];
    std::ranges::sort(gaps);
    least.points.push_back({static_cast<double>(k), gaps.front()});
    middle.points.push_back({static_cast<double>(k), gaps[instances / 2]});
    most.points.push_back({static_cast<double>(k), gaps.back()});
    if (k != 10 && k != 100 && k != steps) continue;
    fmt::print(stderr, "{:6} step {:4}: median {:.1e}, worst {:.1e}\n", tally.method, k, gaps[instances / 2],
               gaps.back());
  }
  chart.series.insert(chart.series.end(), {middle, most, least});
}

int plot(const std::string& path) {
  std::ifstream file(path);
  Pipeline model({path, {std::istreambuf_iterator<char>(file), {}}});
  std::vector<Tally> tallies{{"ista"}, {"fista"}};
  std::vector<Entrant> entrants;
  entrants.reserve(tallies.size());
  for (const Tally& tally : tallies) {
    entrants.push_back(
        {tally.method, {{"method", tally.method}, {"max_iter", double{steps}}, {"tol", 1e-10}}});
  }
  for (int seed = 0; seed < instances; ++seed) {
    model.bindings().params["seed"] = Matrix::scalar(seed);
    const Comparison comparison = compare(model, entrants, {});
    if (comparison.reference.status != Status::optimal) {
      fmt::print(stderr, "{} with seed={} has no optimum; see what 'prox run' says\n", path, seed);
      return 1;
    }
    for (std::size_t k = 0; k < tallies.size(); ++k)
      add_run(comparison.runs[k], comparison.optimum, tallies[k]);
  }
  Chart chart{fmt::format("{} instances of {}", instances, path.substr(path.find_last_of('/') + 1)),
              {"steps", true},
              {"objective / optimum - 1", true}};
  draw(tallies[0], 0, chart);
  draw(tallies[1], 1, chart);
  fmt::print("{}", chart_svg(chart));
  return 0;
}

}  // namespace
}  // namespace prox

int main(int count, char** words) {
  if (count == 2) return prox::plot(words[1]);
  fmt::print(stderr, "usage: textbook_instances MODEL > PLOT.svg\n");
  return 2;
}
