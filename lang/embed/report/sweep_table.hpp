#pragma once

#include <map>

#include "lang/embed/outcome.hpp"

namespace prox {

// A row for each solve of a sweep, and the solves at which its outputs turn.
class SweepTable {
 public:
  // Where a scalar output is least or greatest.
  struct Extreme {
    std::string output;
    bool least = true;
    std::size_t solve = 0;
    double value = not_a_number;

    std::string_view word() const { return least ? "least" : "greatest"; }
  };

  explicit SweepTable(std::string parameter) : parameter_(std::move(parameter)) {}

  void add(double value, const Outcome& result);

  const std::string& parameter() const { return parameter_; }
  const std::vector<double>& values() const { return values_; }
  const Seconds& seconds() const { return seconds_; }
  // A row of headings, and then a row for each solve.
  std::vector<std::vector<std::string>> cells() const;

  // Two for each output, in order.
  std::vector<Extreme> extremes() const;
  // Those that beat the outputs at both ends of the parameter's range, as a held-out error does at the best.
  std::vector<Extreme> turns() const;
  // The turns in words, by solve: "least rmse".
  std::map<std::size_t, std::string> notes() const;

 private:
  using Cells = std::vector<std::pair<std::string, std::string>>;  // each after its column's heading

  struct Track {
    Extreme least, greatest;
    // The parameter and the output, where the parameter is lowest and where it is highest.
    std::pair<double, double> first, last;
  };

  void track(const std::string& output, double value);

  std::string parameter_;
  std::vector<double> values_;
  std::vector<Cells> rows_;
  std::vector<Track> tracks_;
  Seconds seconds_;
};

}  // namespace prox
