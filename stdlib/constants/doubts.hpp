// What is valid, yet likely a slip: names that disagree, and labels that miss. Each gives a warning.
#pragma once

#include <optional>

#include "stdlib/constants/constant.hpp"

namespace prox::constants {

struct Doubt {
  std::string code;
  std::string message;
  std::string hint;
  std::string cause;  // doubts of one cause are said once
};

// Of two lists of names that are paired by position in `place`, such as "a sum". There is one if they are a
// set in two orders or overlap in part, and none if they are shifted, disjoint, or hold repeats.
std::optional<Doubt> doubt_of_names(const Names& a, const Names& b, std::string_view place);

// Of a comparison of text with a label that no cell has, or that some have but for case or spaces.
std::optional<Doubt> doubt_of_label(const Constant& column, const std::string& label);
// The same for a column of a few whole numbers, which are then codes.
std::optional<Doubt> doubt_of_code(const Constant& column, double code);
// Of distinct labels, two of which differ only in case or spaces.
std::optional<Doubt> doubt_of_levels(const std::vector<std::string>& levels);

}  // namespace prox::constants
