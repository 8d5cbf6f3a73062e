#pragma once

#include <string>
#include <vector>

namespace prox::cli {

// Text in aligned columns.
struct Grid {
  std::vector<std::vector<std::string>> rows;
  std::size_t left_aligned = 1;  // this many columns; the rest are aligned right
  bool has_header = false;

  std::string render(std::string_view indent = "") const;
};

}  // namespace prox::cli
