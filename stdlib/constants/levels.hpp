#pragma once

#include "stdlib/constants/constant.hpp"

namespace prox::constants {

// The distinct values among the entries of numbers, or of a column of text.
struct Levels {
  Constant values;           // ascending, without the missing
  std::vector<Index> codes;  // each entry's place among them; -1 where it is missing
};

Levels find_levels(const Constant& value);

}  // namespace prox::constants
