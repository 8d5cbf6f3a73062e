#pragma once

#include "lang/check/values/value.hpp"

namespace prox::checking {

// The entries of a range in each of several passes, one pass after another.
struct Runs {
  std::vector<double> values;
  std::vector<Index> passes;  // of each value; empty if there is one pass
};

// `parts` are the constants first:last or first:step:last. Throws CallError for a part that is not a finite
// scalar, and gives nothing if there are more than `most` entries.
std::optional<Runs> enumerate(std::span<const Value> parts, Index passes, Index most);

// The length that `count` runs share, given the run of each entry in order; nothing if they differ.
std::optional<Index> common_length(std::span<const Index> runs, Index count);
// Likewise, but throws lanes::Uneven if they differ.
Index required_length(std::span<const Index> runs, Index count);

// The vector that is each pass's run. Throws lanes::Uneven if they differ in length.
Value vector_in_each_pass(Runs runs, Index passes);
// The positions of the nonzeros of a constant that varies, as such a vector.
Value nonzeros_in_each_pass(const Value& mask);

}  // namespace prox::checking
