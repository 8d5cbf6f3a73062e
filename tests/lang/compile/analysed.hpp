// Small models, checked and analysed.
#pragma once

#include <doctest/doctest.h>
#include <fmt/core.h>

#include "lang/check/analyse.hpp"
#include "lang/check/checker.hpp"
#include "prox/syntax.hpp"

namespace prox {

// What every model in these tests may use.
inline constexpr std::string_view declarations = R"(
let A = [[1, 2, -1], [0.5, -1, 2], [3, 0.2, 1], [-1, 1, 0.7]]
let b = [1, -2, 0.5, 3]
let d = [0.5, 2, 3]
let Q = [[2, 0.5, 0], [0.5, 1, 0.2], [0, 0.2, 3]]
var x[3], y[3], s, t, W[3, 2], S[2, 2] symmetric
let r = A * x - b
)";

struct Analysed {
  Sources sources;
  Graph written;
  Graph graph;
  Diagnostics diagnostics;
  bool accepted = false;

  explicit Analysed(const std::string& statements)
      : sources{{"model.prox", std::string(declarations) + statements}} {
    ParsedFile parsed = parse(sources[0].text);
    REQUIRE(parsed.diagnostics.empty());
    const CheckedModel checked = Checker(std::move(parsed.tree), sources).check();
    const std::string fault = checked.diagnostics.empty() ? "" : checked.diagnostics[0].message;
    REQUIRE_MESSAGE(checked.complete, fault);
    graph = written = checked.graph;
    accepted = analyse(graph, sources, diagnostics);
  }

  std::string message() const { return diagnostics.empty() ? "" : diagnostics[0].message; }
};

// A point with entries between 0.2 and 0.9, which lies in the domain of every model here.
inline std::vector<double> sample_point(Index size, int seed) {
  std::vector<double> point(size);
  for (Index i = 0; i < size; ++i)
    point[i] = 0.2 + 0.7 * static_cast<double>((i * 37 + seed * 53 + i * i * 11) % 101) / 101;
  return point;
}

}  // namespace prox
