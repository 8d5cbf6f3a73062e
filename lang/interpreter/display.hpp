// Results, as a person wants to read them.
#pragma once

#include <string>

#include "lang/embed/explanation.hpp"
#include "lang/embed/outcome.hpp"
#include "lang/interpreter/grid.hpp"

namespace prox::cli {

// Long values are abridged, unless `whole`.
std::string result_text(const Outcome& result, bool whole);

std::string explanation_text(const Explanation& explanation, const Sources& sources);

// A row for each solve of a sweep.
class SweepTable {
 public:
  explicit SweepTable(std::string parameter) : parameter_(std::move(parameter)) {}

  void add(double value, const Outcome& result);
  std::string render() const;

 private:
  using Cells = std::vector<std::pair<std::string, std::string>>;  // each after its column's heading

  std::string parameter_;
  std::vector<Cells> rows_;
  Seconds seconds_;
};

}  // namespace prox::cli
