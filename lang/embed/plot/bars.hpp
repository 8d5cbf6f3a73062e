#pragma once

#include <span>
#include <string>

#include "solver/linalg/basics.hpp"

namespace prox {

struct Bar {
  std::string label;
  double value = 0;
  double reference = not_a_number;  // marked across the bar
};

// One <svg> element with a row for each bar: its label, the bar, and its value.
std::string bars_element(std::string_view title, std::span<const Bar> bars, int width);

}  // namespace prox
