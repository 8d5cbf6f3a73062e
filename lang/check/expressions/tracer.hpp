#pragma once

#include "lang/check/values/value.hpp"

namespace prox::checking {

// Finds the cell that a missing value came from. A model in which one has gone astray is checked a second
// time, on copies of its data where each such cell is a NaN that carries its own position; arithmetic
// passes those bits along. A model without that fault pays nothing.
class Tracer {
 public:
  // With `infinite`, it follows the infinite cells in place of the missing ones.
  explicit Tracer(bool infinite) : infinite_(infinite) {}

  // `parts` may be empty for data in memory, which goes by `label`.
  Constant tag(const Constant& value, const std::vector<TablePart>& parts, std::string_view label);
  // Mends a result whose function wrote NaNs of its own for those of its arguments.
  void carry(Value& result, std::span<const Value> arguments) const;
  // "a.csv, line 6, column 2 ("Ozone")", or nothing if this NaN is not from a cell.
  std::string locate(double value) const;
  bool follows_infinite() const { return infinite_; }

 private:
  struct Origin {
    std::vector<TablePart> parts;
    Names columns;
    Index rows = 0;
  };

  bool infinite_;
  std::vector<Origin> origins_;
};

}  // namespace prox::checking
